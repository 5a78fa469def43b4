"""The two methods that make an hour's vectors from its radials and their errors."""

from dataclasses import replace

import numpy as np

from hfcore.currents import Vectors, combine_radials
from hfcore.currents.errors import Radials
from hfcore.currents.interpolation import interpolate
from hfcore.currents.water import Water
from hfcore.hourly.hour import Hour
from hfcore.masks.area import cell_size_m
from hfcore.masks.geography import open_water
from hfcore.quality import Flag, Reason, Verdict
from hfcore.support.arrays import Booleans, Floats


def least_squares(hour: Hour, radials: Radials, error_m_s: Floats) -> Vectors:
    """Fit one current to each cell. Radials within an averaging radius keep their directions."""
    rows = []
    for station, velocity, error, look_deg in zip(
        hour.stations, radials.velocity_m_s, error_m_s, radials.look_deg, strict=True
    ):
        if "axis_share" not in station.spectra:
            rows.append((velocity, error, look_deg))
            continue
        for axis in (station.spectra.isel(axis=0), station.spectra.isel(axis=1)):
            along = np.where(np.isnan(velocity), np.nan, axis["axis_velocity_m_s"])
            share = np.where(np.isnan(along), np.nan, axis["axis_share"])
            rows.append((along, error / np.sqrt(share), look_deg + axis["axis_turn_deg"].values))
    return replace(combine_radials(*np.swapaxes(rows, 0, 1)), gdop=_gdop(hour, radials.known))


def interpolated(
    hour: Hour, radials: Radials, error_m_s: Floats, stations: Verdict, breaking: Booleans
) -> tuple[Vectors, Verdict]:
    """Fit one map, for the cells where two stations' beams cross or would but for a small hole."""
    water = Water(*open_water(hour.site))
    footprint_m = footprints_m(hour, radials)
    verdict = hour.of_cells("current", stations)
    holes = np.array([*map(water.holes, stations.usable, footprint_m)])
    holes &= hour.cells.sea.values & ~breaking & ~verdict.usable
    bridged = stations.copy()
    bridged.flag[holes], bridged.reasons[holes] = Flag.SUSPECT, Reason.INTERPOLATED
    filled = hour.of_cells("current", bridged)
    gained = filled.usable & ~verdict.usable
    verdict.flag[gained], verdict.reasons[gained] = filled.flag[gained], filled.reasons[gained]
    vectors = interpolate(radials, error_m_s, footprint_m, water, verdict.usable)
    return replace(vectors, gdop=_gdop(hour, stations.usable | (holes & gained))), verdict


def _gdop(hour: Hour, beams: Booleans) -> Floats:
    ones = np.where(beams, 1, np.nan)
    return combine_radials(ones, ones, hour.look_deg).gdop


def footprints_m(hour: Hour, radials: Radials) -> Floats:
    """Return the usual radius of the sea behind a radial of each station; at least a cell's."""
    averaged_m = hour.scatters_radials[:, 0] * (hour.site.currents.averaging_radius_m or 0)
    along_m = np.nan_to_num([[one.stated("range_resolution_m")] for one in hour.stations])
    across_m = np.nan_to_num(np.radians(hour.stack("beam_width_deg"))) * radials.range_m
    usual_m = np.ma.median(np.ma.array(np.hypot(across_m, along_m) / 2, mask=~radials.known), 1)
    cell_m = np.hypot(*cell_size_m(hour.site.grid)) / 2
    return np.maximum(usual_m.filled(0), np.maximum(averaged_m, cell_m))
