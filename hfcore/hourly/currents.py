"""Screened radials, and the screened vectors made from them."""

from dataclasses import asdict, replace

import numpy as np
import xarray as xr

from hfcore.currents import Vectors, combine_radials
from hfcore.hourly.fits import Lines, bragg_lines
from hfcore.hourly.hour import Hour
from hfcore.hourly.screened import screened
from hfcore.quality import Flag, Reason, Verdict, grade
from hfcore.quality.qartod import Battery, neighbor_median
from hfcore.quality.temporal import flat_line_test, rate_of_change_test
from hfcore.support.arrays import Booleans, Complexes, Floats, Integers


def current_map(hour: Hour, breaking: Booleans, lines: Lines | None = None) -> xr.Dataset:
    """Return radials over (station, cell) and vectors over cell, with their flags.

    ``breaking`` marks the cells that this hour's waves put in the surf zone. Without ``lines``
    from a fit, the measured ones serve.
    """
    lines = lines or bragg_lines(hour)
    velocity, error, look_deg = lines.velocity_m_s, lines.error_m_s, hour.look_deg
    stations = _screen_radials(hour, breaking, lines)
    vectors = combine_radials(stations.keep(velocity), error, look_deg)
    if hour.site.currents.averaging_radius_m:
        vectors = replace(_within_radius(hour, stations.keep(velocity), error), gdop=vectors.gdop)
    verdict = hour.of_cells("current", stations)
    tests = _screen_vectors(hour, vectors, verdict)
    values = asdict(vectors)
    diagnostics = {"gdop": values.pop("gdop"), "station_count": stations.usable.sum(0)}
    radials = screened(
        "radial",
        stations,
        {"radial_velocity": velocity, "radial_velocity_error": error},
        {"radial_direction": (look_deg + 180) % 360, "bragg_snr_db": hour.bragg_snr_db},
    )
    return screened("current", verdict, values, diagnostics | tests).assign(radials)


def _within_radius(hour: Hour, velocity: Floats, error: Floats) -> Vectors:
    """Fit one current to the radials around each cell, each with its own direction."""
    rows = []
    for row, spectra in enumerate(one.spectra for one in hour.stations):
        look_deg = hour.look_deg[row]
        if "axis_share" not in spectra:
            rows.append((velocity[row], error[row], look_deg, error[row] ** -2))
            continue
        for axis in (spectra.isel(axis=0), spectra.isel(axis=1)):
            along = np.where(np.isnan(velocity[row]), np.nan, axis["axis_velocity_m_s"])
            share = np.where(np.isnan(along), np.nan, axis["axis_share"])
            turned_deg = look_deg + axis["axis_turn_deg"].values
            weight = share * axis["vector_weight"].values
            rows.append((along, error[row] / np.sqrt(share), turned_deg, weight))
    return combine_radials(*np.swapaxes(rows, 0, 1))


def _screen_radials(hour: Hour, breaking: Booleans, lines: Lines) -> Verdict:
    limits = hour.site.quality
    velocity, error = lines.velocity_m_s, lines.error_m_s
    verdict = lines.doubted(hour.stations_for("current"))
    verdict.fail(Reason.LOW_SIGNAL_TO_NOISE, verdict.usable & np.isnan(velocity + error))
    verdict.fail(Reason.SURF_ZONE, breaking)
    speed = np.abs(verdict.keep(velocity))
    verdict.add(Reason.GROSS_RANGE, grade(speed, limits.speed_suspect_m_s, limits.speed_fail_m_s))
    # A beam's radial is judged by its Bragg lines instead.
    scattered = np.where(hour.scatters_radials, verdict.keep(error), np.nan)
    error_limits = limits.current_error_suspect_m_s, limits.current_error_fail_m_s
    verdict.add(Reason.LARGE_UNCERTAINTY, grade(scattered, *error_limits))
    flags = [_neighbor_test(hour, radials) for radials in verdict.keep(velocity)]
    verdict.add(Reason.UNLIKE_NEIGHBORS, np.array(flags))
    return verdict


def _screen_vectors(hour: Hour, vectors: Vectors, verdict: Verdict) -> dict[str, Integers]:
    """Add the quality tests to the verdict, and return each test's own flags."""
    limits = hour.site.quality
    verdict.fail(Reason.POOR_CROSSING_ANGLE, verdict.usable & np.isnan(vectors.u + vectors.gdop))
    current = verdict.keep(vectors.u) + 1j * vectors.v
    tests = Battery("current", verdict)
    error = np.maximum(vectors.u_error, vectors.v_error)
    error_limits = limits.current_error_suspect_m_s, limits.current_error_fail_m_s
    speed_limits = limits.speed_suspect_m_s, limits.speed_fail_m_s
    gdop_limits = limits.gdop_suspect, limits.gdop_fail
    tests.record("gdop", Reason.POOR_CROSSING_ANGLE, grade(vectors.gdop, *gdop_limits))
    tests.record("uncertainty", Reason.LARGE_UNCERTAINTY, grade(error, *error_limits))
    tests.record("gross_range", Reason.GROSS_RANGE, grade(np.abs(current), *speed_limits))
    sound = np.where(verdict.usable, current, complex(np.nan, np.nan))
    tests.record("neighbor", Reason.UNLIKE_NEIGHBORS, _neighbor_test(hour, sound))

    before = hour.before("currents", "u") + 1j * hour.before("currents", "v")
    change = rate_of_change_test(sound, before, hour.step_hours, limits.current_change_m_s)
    tests.record("rate_of_change", Reason.RATE_OF_CHANGE, change)
    tests.record(
        "flat_line", Reason.FLAT_LINE, flat_line_test(sound, before, limits.current_flat_m_s)
    )
    location = np.where(hour.cells.land.values, Flag.FAIL, Flag.PASS)
    return tests.flags | {"current_location_flag": location}


def _neighbor_test(hour: Hour, values: Floats | Complexes) -> Integers:
    limits, shape = hour.site.quality, hour.site.grid.shape
    median = neighbor_median(values.real, shape)
    if np.iscomplexobj(values):
        median = median + 1j * neighbor_median(values.imag, shape)
    distance = np.abs(values - median)
    return grade(distance, limits.current_neighbor_suspect_m_s, limits.current_neighbor_fail_m_s)
