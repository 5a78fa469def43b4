"""From a station's spectra at cells to what a wave method sees."""

import copy
from functools import cached_property
from typing import Self

import numpy as np
import xarray as xr
from scipy.sparse import csr_array

from hfcore.echo.bands import locate_echo
from hfcore.echo.floor import BIN_CORRELATION, noise_and_speckle
from hfcore.physics.dispersion import bragg_frequency_hz, radar_wavelength_m
from hfcore.site.doppler import DopplerSettings
from hfcore.support.arrays import Booleans, Floats, Integers
from hfcore.waves.method import Patch, StationView
from hfcore.wind import RingRatios

USUAL_RANGE_CELL_M = 1500.0
"""That of Kojima et al. (2002), for recordings that state none."""

# By judgement.
_BEYOND_KNOWN_CURRENT_M_S = 0.3  # room for error in a measured current
_ALIKE_DEPTHS, _DEEP_M = 0.25, 100.0  # in ln depth; and where even long swell hardly feels more
# From simulation: how a cell's echo is compared with what the mesh makes of it.
_BANDS_PER_BRAGG, _LEAST_BAND_SNR = 6, 2.0
_TOLERATED = 0.15  # in ln power, so half as much in height
_SPECKLE_MARGIN = 2.0  # times the usual difference


def optional(station: xr.Dataset, name: str) -> Floats:
    """Return a variable over cell that a station need not have, NaN if it has not."""
    return station[name].values if name in station else np.full(station.sizes["cell"], np.nan)


class Views:
    """A station's view of each cell, which threads may ask for at once. This class has none.

    Cells with the same ``patch`` may share a view if they are within ``resolution_m`` of each
    other. A cell that the station does not hear has the patch −1.
    """

    resolution_m = np.inf

    def __init__(self, spectra: xr.Dataset) -> None:
        self.spectra = spectra
        self.patch: Integers = np.full(spectra.sizes["cell"], -1)

    def at(self, cell: int) -> StationView | None:
        """Return the view of a cell that has a patch; None if it shows no sea echo."""
        return None

    def at_nodes(self, members: csr_array, first: Integers) -> Self:
        """Return the views of a `Mesh`'s nodes."""
        nodes = copy.copy(self)
        nodes.patch = self.patch[first]
        return nodes

    def ratios(self, cells: Booleans) -> list[RingRatios]:
        """Return the Bragg ratios of its rings through some cells."""
        return []

    def strays(self, members: csr_array, weights: csr_array, cells: Booleans) -> Booleans:
        """Say which of some cells have an echo that a `Mesh` would not give back."""
        return np.zeros_like(cells)


class BeamViews(Views):
    """Narrow beams, which hear each cell by itself."""

    def __init__(self, spectra: xr.Dataset, depth_m: Floats) -> None:
        super().__init__(spectra)
        attrs, self._power = spectra.attrs, spectra.power.transpose("cell", "doppler").values
        self._doppler_hz, self._look_deg = spectra.doppler.values, spectra.look_deg.values
        self._dof, self._depth_m = optional(spectra, "dof"), depth_m
        self._radar_hz = float(attrs["radar_frequency_hz"])
        hz_per_m_s = 2 / radar_wavelength_m(self._radar_hz)
        known_m_s = abs(optional(spectra, "radial_velocity_m_s")) + _BEYOND_KNOWN_CURRENT_M_S
        usual_hz = attrs.get("max_shift_hz", hz_per_m_s * DopplerSettings().max_current_m_s)
        self._reach_hz = np.fmax(usual_hz, hz_per_m_s * known_m_s)
        stated = float(attrs.get("correlated_bins", np.nan))
        self._correlated_bins = stated if stated > 0 else BIN_CORRELATION
        # Spectra that are averages over some width are sampled fully at half of it.
        range_cell_m = attrs.get("range_resolution_m", USUAL_RANGE_CELL_M)
        self.resolution_m = float(np.fmax(range_cell_m, attrs.get("averaging_m", 0) / 2))
        is_heard = (depth_m > 0) & np.isfinite(self._look_deg) & np.isfinite(self._power).any(1)
        self.patch[is_heard] = np.log(np.maximum(_DEEP_M / depth_m[is_heard], 1)) // _ALIKE_DEPTHS

    def at(self, cell: int) -> StationView | None:
        depth_m = self._depth_m[cell]
        echo = locate_echo(
            self._power[cell],
            self._doppler_hz,
            float(bragg_frequency_hz(self._radar_hz, depth_m)),
            self._reach_hz[cell],
            self._radar_hz,
            self._dof[cell],
            self._correlated_bins,
        )
        if not (echo and (bands := echo.bands())):
            return None
        hz = echo.bragg_bins * echo.bin_hz, echo.shift_bins * echo.bin_hz
        return StationView(echo, bands, [Patch(float(self._look_deg[cell]), depth_m, *hz)], depth_m)

    def at_nodes(self, members: csr_array, first: Integers) -> Self:
        nodes, counts = super().at_nodes(members, first), np.diff(members.indptr)
        nodes._power, nodes._depth_m = _mean(members, self._power), members @ self._depth_m
        nodes._look_deg = (
            np.angle(members @ np.exp(1j * np.radians(self._look_deg)), deg=True) % 360
        )
        nodes._reach_hz = members @ self._reach_hz
        # Cells may share their speckle, or not. How much a mean loses of it tells which.
        shared, several = 1.0, counts > 1
        one, mean = (noise_and_speckle(x[several])[1] for x in (self._power[first], nodes._power))
        alike = (counts[several] * mean / one - 1) / (counts[several] - 1)
        if np.isfinite(alike).any():
            shared = np.clip(np.nanmedian(alike), 0, 1)
        nodes._dof = (members @ self._dof) / (shared + (1 - shared) / counts)
        return nodes

    def strays(self, members: csr_array, weights: csr_array, cells: Booleans) -> Booleans:
        """The echo must differ both as it is and in shape, since the radar's gain varies too."""
        power, noise, scatter = self._coarse
        carried = (weights @ _mean(members, power))[cells]
        has_echo = np.fmax(power[cells], carried) > _LEAST_BAND_SNR * noise[cells, None]
        with np.errstate(all="ignore"):
            off = np.where(has_echo, np.log(power[cells] / carried), np.nan)
            gain = np.log(np.nansum(power[cells], 1) / np.nansum(carried, 1))
        # A swell that turns or ends changes only some bands, and a ship or a line's edge very few.
        counts = np.isfinite(off).sum(1)
        upper_quartile = np.arange(counts.size), 3 * counts // 4
        apart = np.fmin(*(np.sort(abs(x), 1)[upper_quartile] for x in (off, off - gain[:, None])))
        strays = np.zeros_like(cells)
        if counts.any():
            usual = np.fmin(np.nanmedian(apart), scatter)
            strays[cells] = apart > np.hypot(_TOLERATED, _SPECKLE_MARGIN * usual)
        return strays

    @cached_property
    def _coarse(self) -> tuple[Floats, Floats, float]:
        """Power over (cell, wide band), the noise, and how speckle scatters such bands."""
        bragg_hz = bragg_frequency_hz(self._radar_hz, _DEEP_M)
        bins = int(np.ceil(bragg_hz / _BANDS_PER_BRAGG / np.diff(self._doppler_hz).mean()))
        bands = self._doppler_hz.size // bins
        power = self._power[:, : bands * bins].reshape(-1, bands, bins).mean(2)
        noise, speckle = noise_and_speckle(self._power)
        known = speckle[np.isfinite(speckle)]
        return power, noise, np.sqrt(np.median(known) / bins) if known.size else np.nan


def _mean(members: csr_array, power: Floats) -> Floats:
    """Average over each node's cells; NaN in a bin that most of them have lost."""
    is_known = np.isfinite(power)
    share = members @ is_known
    return np.where(share >= 0.5, members @ np.where(is_known, power, 0), np.nan) / share.clip(0.5)
