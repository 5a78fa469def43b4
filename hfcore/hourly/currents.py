"""Screened radials, and the screened vectors made from them."""

from dataclasses import asdict

import numpy as np
import xarray as xr

from hfcore.currents import Vectors, combine_radials
from hfcore.currents.errors import Radials, radial_errors, usual_speed_m_s
from hfcore.currents.vectors import misses
from hfcore.hourly.fits import Lines, bragg_lines
from hfcore.hourly.hour import Hour
from hfcore.hourly.screened import screened
from hfcore.hourly.vectors import interpolated, least_squares
from hfcore.quality import Flag, Reason, Verdict, grade
from hfcore.quality.qartod import Battery, neighbor_median
from hfcore.quality.temporal import flat_line_test, rate_of_change_test
from hfcore.support.arrays import Booleans, Complexes, Floats, Integers

_NOWHERE = np.array(False)
_DISAGREEING_ERRORS = 2  # judgement: a miss of so many of the largest errors that pass


def current_map(
    hour: Hour, breaking: Booleans = _NOWHERE, lines: Lines | None = None
) -> xr.Dataset:
    """Return radials over (station, cell) and vectors over cell, with their flags.

    ``breaking`` marks the cells that this hour's waves put in the surf zone. Without ``lines``
    from a fit, the measured ones serve.
    """
    limits = hour.site.quality
    radials, stations = screened_radials(hour, breaking, lines)
    error = radial_errors(radials)
    if hour.site.currents.method == "optimal-interpolation":
        vectors, verdict = interpolated(hour, radials, error, stations, breaking)
    else:
        vectors, verdict = least_squares(hour, radials, error), hour.of_cells("current", stations)

    # A vector does not inherit these doubts, since other stations may make up for them.
    is_sparse = hour.stack("radial_density") < limits.low_radial_density_suspect
    is_sparse |= hour.stack("radial_count") < limits.low_radial_count_suspect
    stations.doubt(Reason.FEW_RADIALS, is_sparse)
    strength = _strength(hour, radials.velocity_m_s)
    flags = _uncertainty_test(hour, radials, error, radials.own_error_m_s, strength)
    stations.doubt(Reason.LARGE_UNCERTAINTY, hour.scatters_radials & (flags >= Flag.SUSPECT))
    sparse, dense = ((stations.usable & kind).sum(0) for kind in (is_sparse, ~is_sparse))
    verdict.doubt(Reason.FEW_RADIALS, (sparse > 0) & (dense < 2))
    miss = np.fmax.reduce(np.abs(misses(radials.velocity_m_s, error, radials.look_deg)))
    verdict.doubt(
        Reason.STATIONS_DISAGREE, miss > _DISAGREEING_ERRORS * _passing_m_s(hour, radials)
    )

    own = combine_radials(radials.velocity_m_s, radials.own_error_m_s, radials.look_deg)
    whole_m_s, own_m_s = (np.maximum(each.u_error, each.v_error) for each in (vectors, own))
    strength = np.where(radials.known, strength, 1).max(0)
    flags = _uncertainty_test(hour, radials, whole_m_s, own_m_s, strength)
    tests = _screen_vectors(hour, vectors, flags, strength, verdict)
    values = asdict(vectors)
    diagnostics = {"gdop": values.pop("gdop"), "station_count": stations.usable.sum(0)}
    by_station = screened(
        "radial",
        stations,
        {"radial_velocity": radials.velocity_m_s, "radial_velocity_error": error},
        {"radial_direction": (radials.look_deg + 180) % 360, "bragg_snr_db": hour.bragg_snr_db},
    )
    return screened("current", verdict, values, diagnostics | tests).assign(by_station)


def screened_radials(
    hour: Hour, breaking: Booleans = _NOWHERE, lines: Lines | None = None
) -> tuple[Radials, Verdict]:
    """Judge each station's radials by that station alone, and return those that are usable."""
    limits, lines = hour.site.quality, lines or bragg_lines(hour)
    velocity, error = lines.velocity_m_s, lines.error_m_s
    verdict = hour.stations_for("current")
    verdict.doubt(Reason.SEA_TOO_HIGH, lines.is_merged)
    verdict.fail(Reason.LOW_SIGNAL_TO_NOISE, verdict.usable & np.isnan(velocity + error))
    verdict.fail(Reason.SURF_ZONE, breaking)
    verdict.fail(Reason.FEW_RADIALS, hour.stack("radial_count") < limits.low_radial_count_fail)
    speed = np.abs(verdict.keep(velocity))
    verdict.add(Reason.GROSS_RANGE, grade(speed, limits.speed_suspect_m_s, limits.speed_fail_m_s))
    strength = _strength(hour, verdict.keep(velocity))
    # A beam's radial is judged by its Bragg lines instead.
    is_noisy = verdict.keep(error) > strength * limits.current_error_fail_m_s
    verdict.fail(Reason.LARGE_UNCERTAINTY, hour.scatters_radials & is_noisy)
    flags = [
        _neighbor_test(hour, *each) for each in zip(verdict.keep(velocity), strength, strict=True)
    ]
    verdict.add(Reason.UNLIKE_NEIGHBORS, np.array(flags))
    places = (hour.cells[name].values for name in ("bearing_deg", "range_m"))
    scatter = hour.stack("radial_scatter_m_s")
    return Radials(verdict.keep(velocity), error, scatter, hour.look_deg, *places), verdict


def _screen_vectors(
    hour: Hour, vectors: Vectors, uncertainty: Integers, strength: Floats, verdict: Verdict
) -> dict[str, Integers]:
    """Add the quality tests to the verdict, and return each test's own flags."""
    limits = hour.site.quality
    verdict.fail(Reason.POOR_CROSSING_ANGLE, verdict.usable & np.isnan(vectors.u + vectors.gdop))
    current = verdict.keep(vectors.u) + 1j * vectors.v
    tests = Battery("current", verdict)
    speed_limits = limits.speed_suspect_m_s, limits.speed_fail_m_s
    gdop_limits = limits.gdop_suspect, limits.gdop_fail
    tests.record("gdop", Reason.POOR_CROSSING_ANGLE, grade(vectors.gdop, *gdop_limits))
    tests.record("uncertainty", Reason.LARGE_UNCERTAINTY, uncertainty)
    tests.record("gross_range", Reason.GROSS_RANGE, grade(np.abs(current), *speed_limits))
    sound = np.where(verdict.usable, current, complex(np.nan, np.nan))
    tests.record("neighbor", Reason.UNLIKE_NEIGHBORS, _neighbor_test(hour, sound, strength))

    before = hour.before("currents", "u") + 1j * hour.before("currents", "v")
    change = rate_of_change_test(sound, before, hour.step_hours, limits.current_change_m_s)
    tests.record("rate_of_change", Reason.RATE_OF_CHANGE, change)
    tests.record(
        "flat_line", Reason.FLAT_LINE, flat_line_test(sound, before, limits.current_flat_m_s)
    )
    location = np.where(hour.cells.land.values, Flag.FAIL, Flag.PASS)
    return tests.flags | {"current_location_flag": location}


def _strength(hour: Hour, velocity_m_s: Floats) -> Floats:
    """What limits are multiplied by in strong currents, over (station, 1).

    Each station has its own, so that one more station lowers no limit.
    """
    speed_m_s = np.array([[usual_speed_m_s(row)] for row in velocity_m_s])
    return np.maximum(speed_m_s / hour.site.quality.strong_current_m_s, 1)


def _passing_m_s(hour: Hour, radials: Radials) -> float:
    """The largest whole error that passes. It grows with the current, as shared errors do."""
    limits = hour.site.quality
    scaled_m_s = limits.current_error_suspect_share * usual_speed_m_s(radials.velocity_m_s)
    return max(limits.current_error_suspect_m_s, scaled_m_s)


def _uncertainty_test(
    hour: Hour, radials: Radials, error: Floats, own_error: Floats, strength: Floats
) -> Integers:
    """Only the own error can fail a value, since one more station may raise the whole of it."""
    limits = hour.site.quality
    own_limits = limits.current_error_suspect_m_s, limits.current_error_fail_m_s
    own = grade(np.minimum(error, own_error) / strength, *own_limits)
    return np.where(own >= Flag.SUSPECT, own, grade(error, _passing_m_s(hour, radials)))


def _neighbor_test(hour: Hour, values: Floats | Complexes, strength: Floats) -> Integers:
    limits, shape = hour.site.quality, hour.site.grid.shape
    median = neighbor_median(values.real, shape)
    if np.iscomplexobj(values):
        median = median + 1j * neighbor_median(values.imag, shape)
    distance = np.abs(values - median) / strength
    return grade(distance, limits.current_neighbor_suspect_m_s, limits.current_neighbor_fail_m_s)
