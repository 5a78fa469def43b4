"""One cell's data, echo model and priors, packed for the compiled solver."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numba.typed import List

from hfcore.support.arrays import Floats, Integers
from hfcore.support.compiled import kernel
from hfcore.waves.grid import BEAM_ANGLE_COUNT, BEAM_ANGLE_RAD, FREQUENCY_HZ
from hfcore.waves.method import StationView, over_bands
from hfcore.waves.systems.columns import Columns, columns_for
from hfcore.waves.systems.departures import (
    Wings,
    beam_places,
    departure_priors,
    noise_modes,
    station_places,
    wings_of,
)
from hfcore.waves.systems.field import angle_modes, frequency_modes
from hfcore.waves.systems.priors import sea_priors

_WIDEST_CORE_M_S = 0.08  # judgement: a line that seems wider has wings, or sidebands


class Basis(NamedTuple):
    """Patterns of change in the sea: each of some shapes in angle, times each in frequency."""

    along_angle: Floats  # (look, angle, shape)
    along_frequency: Floats  # (shape, frequency)
    is_added: bool  # to E, and otherwise to ln E


NO_BASIS = Basis(
    np.empty((0, BEAM_ANGLE_COUNT, 0), "f4"), np.empty((0, FREQUENCY_HZ.size), "f4"), False
)


class Station(NamedTuple):
    """What a station's looks share. Lengths count steps of Doppler."""

    first_unknown: int
    first_band: int
    edges: Integers  # (band, 2): first step, and the one after the last
    period: int  # of the whole axis
    bragg_steps: float
    wings: Wings


class Look(NamedTuple):
    """A patch of sea that a station hears at one bearing. Lengths count steps of Doppler."""

    station: Station
    columns: Columns
    angles_rad: Floats  # from-directions of the nodes
    places: Floats  # of the two lines
    width: float  # of their cores
    shares: Floats  # of each beam's gain


class Problem(NamedTuple):
    """Arrays are over the bands of all beams, end to end, unless they say otherwise."""

    field: Basis
    first_sea: int  # among the unknowns
    priors: Floats  # (unknown, field of `Unknown`), for as many systems as there may be
    station_unknown: Integers  # where the unknowns of each band's station begin
    beam_unknown: Integers
    noise_modes: Floats  # (band, mode)
    step_count: Integers
    log_snr: Floats


def pack(views: Sequence[StationView]) -> tuple[Sequence[Look], Problem]:
    """Gather the views of one cell."""
    sizes = [view.bands.snr.size for view in views]
    firsts, departures = station_places(views), departure_priors(views)
    looks = [
        look
        for view, first, band in zip(views, firsts, np.cumsum([0, *sizes]), strict=False)
        for look in _looks(view, int(first), int(band))
    ]
    bragg_hz = min(view.table.bragg_hz for view in views)
    angles_rad = np.array([look.angles_rad for look in looks])
    # The logarithm of a gamma variate is biased low.
    log_snr = [np.log(view.bands.snr) + view.bands.variance / 2 for view in views]
    return _listed(looks), Problem(
        field=Basis(angle_modes(angles_rad), frequency_modes(bragg_hz), False),
        first_sea=len(departures),
        priors=np.vstack([departures, sea_priors()]),
        station_unknown=np.repeat(firsts, sizes),
        beam_unknown=np.repeat(beam_places(views), [row.size for one in log_snr for row in one]),
        noise_modes=over_bands(views, noise_modes),
        step_count=over_bands(views, lambda view: view.bands.bin_count // view.echo.step_bins),
        log_snr=np.concatenate(log_snr, axis=None),
    )


def _looks(view: StationView, first_unknown: int, first_band: int) -> list[Look]:
    echo, step = view.echo, view.echo.step_bins
    edges, period = (view.bands.bins + np.array([0, 1])) // step, echo.snr.shape[1] // step
    station = Station(
        first_unknown, first_band, edges, period, echo.bragg_bins / step, wings_of(view)
    )
    width_bins = min(echo.width_bins, np.hypot(echo.window_bins, _WIDEST_CORE_M_S / echo.bin_m_s))
    variance = max(width_bins**2, 1 / 6) - 1 / 12  # the model sums over each bin again
    looks = []
    for patch in view.patches:
        lines_hz = patch.shift_hz + patch.bragg_hz * np.array([-1, 1])
        looks.append(
            Look(
                station,
                columns_for(echo.radar_frequency_hz, patch.depth_m, step * echo.bin_hz, echo.rungs),
                np.radians(patch.look_deg) + BEAM_ANGLE_RAD,
                (echo.zero_bin + lines_hz / echo.bin_hz + 0.5) / step - 0.5,
                float(np.sqrt(variance + (patch.spread_hz / echo.bin_hz) ** 2) / step),
                patch.shares,
            )
        )
    return looks


def _listed(items: list[Any]) -> Any:
    """Return a list that kernels can take. Its own methods would be compiled in every run."""
    listed = _list_of(items[0])
    for item in items[1:]:
        _append(listed, item)
    return listed


@kernel
def _list_of(item: Any) -> Any:
    listed = List()
    listed.append(item)
    return listed


@kernel
def _append(listed: Any, item: Any) -> None:
    listed.append(item)
