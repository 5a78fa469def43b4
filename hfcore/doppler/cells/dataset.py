"""One station's spectra at the cells of the site's grid."""

from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from hfcore.support.arrays import Booleans, Floats, Integers

CellSpectra = xr.Dataset
"""Spectra over (cell, doppler) for every cell of the grid; see `cell_spectra`."""

GEOMETRY = ("look_deg", "range_m", "bragg_hz", "bearing_deg", "sea")
"""What is known of every cell, whatever a recording shows."""

_DESCRIPTIONS = {
    "power": ("Doppler power, uncalibrated", "1"),
    "dof": ("chi-square degrees of freedom of one bin", "1"),
    "weight": ("how much the spectrum counts when combined with others", "s"),
    "look_deg": ("bearing of the beam at the cell", "degree"),
    "range_m": ("distance from the station", "m"),
    "beam_width_deg": ("full width of the beam at half power", "degree"),
    "bragg_hz": ("Bragg frequency without a current", "Hz"),
    "radial_velocity_m_s": ("current towards the radar", "m s-1"),
    "radial_velocity_error_m_s": ("standard error of the current towards the radar", "m s-1"),
    "radial_scatter_m_s": ("scatter of the single radials or sources around the cell", "m s-1"),
    "radial_count": ("usable rows in one of the station's radial files", "1"),
    "radial_density": ("rows around the cell, over those of a full file", "1"),
    "bragg_ratio_db": ("positive over negative Bragg line, less the noise", "dB"),
    "bragg_snr_db": ("stronger Bragg line's peak over the noise", "dB"),
    "weak_bragg_snr_db": ("weaker Bragg line's peak over the noise", "dB"),
    "cell_noise_db": ("noise floor of one bin, uncalibrated", "dB"),
    "saturation": ("ln of the power around the Bragg lines over that in them", "1"),
    "lost_currents": ("share of the data in which interference left no Bragg line", "1"),
    "lost_waves": ("share of the data in which it hid a line or the second order", "1"),
    "merged_orders": ("share of the data in which first and second order are merged", "1"),
    "noise_db": ("noise floor of one bin, uncalibrated", "dB"),
    "ring_covariance": ("covariance of loop 1, loop 2 and the monopole, uncalibrated", "1"),
    "ring_dof": ("chi-square degrees of freedom of one bin of a ring", "1"),
    "ring_first_order_hz": ("lowest and highest shift of the first order from Bragg", "Hz"),
    "ring_velocity_m_s": ("current towards the radar around a ring", "m s-1"),
    "antenna_response": ("response of each antenna to a true bearing, over the monopole's", "1"),
    "radial_m_s": ("one scattered radial: current towards the radar", "m s-1"),
    "radial_line": ("sign of the Bragg line that a source was found in", "1"),
    "radial_share": ("a source's share of its ring's first-order power", "1"),
    "radial_snr": ("a source's power over the noise of one bin", "1"),
}


@dataclass(frozen=True)
class Cells:
    """Some cells of the grid as one station sees them. ``index`` is their place in the grid."""

    index: Integers
    bearing_deg: Floats
    range_m: Floats
    bragg_hz: Floats
    size_m: float
    max_shift_hz: float

    def where(self, chosen: Booleans | Integers) -> Self:
        """Return the chosen cells."""
        names = ("index", "bearing_deg", "range_m", "bragg_hz")
        return replace(self, **{name: getattr(self, name)[chosen] for name in names})


@dataclass(frozen=True)
class Measured:
    """What one recording shows at the cells it sees.

    ``share`` is the number of independent spectra averaged, lowered off a beam's axis.
    Where ``shift_hz`` is None it is read from the averaged spectrum. Most spectra are averages
    over at least ``averaging_m`` of sea, both ways.
    """

    cells: Cells
    doppler_hz: Floats
    power: Floats
    dof: Floats
    correlated_bins: float
    beam_width_deg: Floats
    time: NDArray[np.datetime64]
    share: Floats
    shift_hz: Floats | None = None
    shift_error_hz: Floats | None = None
    losses: dict[str, Floats] = field(default_factory=dict)
    averaging_m: float = 0.0


def spread(index: Integers, at_cells: dict[str, np.ndarray], count: int) -> dict[str, np.ndarray]:
    """Put values at some cells among ``count`` cells, with nothing at the rest."""
    variables = {}
    for name, values in at_cells.items():
        nothing = np.datetime64("NaT", "ns") if values.dtype.kind == "M" else np.nan
        variables[name] = np.full((count, *values.shape[1:]), nothing, values.dtype)
        variables[name][index] = values
    return variables


def on_grid(
    index: Integers,
    at_cells: dict[str, np.ndarray],
    everywhere: dict[str, np.ndarray],
    doppler_hz: Floats,
    attrs: dict[str, Any],
) -> CellSpectra:
    """Spread values at some cells over the whole grid, and label them."""
    variables = everywhere | spread(index, at_cells, len(everywhere["range_m"]))
    variables["seen"] = np.isfinite(variables["power"]).any(1)
    spectra = xr.Dataset(
        {name: (("cell", "doppler")[: values.ndim], values) for name, values in variables.items()},
        {"doppler": ("doppler", doppler_hz, {"units": "Hz"})},
        attrs,
    )
    return described(spectra)


def described(spectra: CellSpectra) -> CellSpectra:
    """Give each variable its meaning and units."""
    for name in _DESCRIPTIONS.keys() & spectra.keys():
        spectra[name].attrs = dict(zip(("long_name", "units"), _DESCRIPTIONS[name], strict=True))
    return spectra
