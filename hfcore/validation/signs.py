"""What shows a mirrored or turned station when there is nothing to compare it with."""

from dataclasses import dataclass

import numpy as np
import shapely
import xarray as xr
from numpy.typing import ArrayLike

from hfcore.doppler.arrays.notes import read_notes
from hfcore.doppler.polar import polar_spectra
from hfcore.echo import find_bragg_lines
from hfcore.geometry import bearing_and_range, near_longitude, reached
from hfcore.hourly.fits import invert
from hfcore.hourly.hour import Hour
from hfcore.hourly.waves import wave_map
from hfcore.masks.area import site_bounds
from hfcore.masks.coastline import land_polygons
from hfcore.physics.dispersion import (
    DEEP_WATER_M,
    GRAVITY_M_S2,
    bragg_frequency_hz,
    radar_wavelength_m,
)
from hfcore.quality import Reason
from hfcore.site import Site
from hfcore.site.station import Station
from hfcore.stations import kind_of
from hfcore.support.arrays import Booleans, Floats

# Empirical: tried on simulated sites with planted faults, and on sound real ones.
_CLEAR_LINE_DB = 15.0
_AS_STRONG_WITHIN_DB = 6.0  # side lobes are much weaker than this
_FEWEST_PLACES = 8
_INLAND_SHARE = 0.3
_MARGIN_DEG, _MARGIN_M = 15.0, 2000.0  # where a recording states no beam width or range cell
_RINGS = 12
_WRONG_PHASE_DEG = 10.0  # at a third of the antennas; one failing cable is something else
_CELLS_INVERTED = 16
_FEWEST_CELLS = 4
_LEAST_SWELL_M = 0.3
_SWELL_SPREAD_DEG = 25.0
_GALE_M_S = 25.0

_PEAK_FREQUENCY_FACTOR = 3.5  # JONSWAP, Hasselmann et al. (1973): fp U / g = 3.5 (g F / U²)^-0.33

# From numerics.
_MOST_SPECTRA = 4000
_RAY_STEPS = 60


@dataclass(frozen=True)
class Count:
    """How many of the places that could show a fault do so."""

    found: int
    judged: int


def echo_over_land(recording: xr.Dataset, site: Site, station: Station) -> Count | None:
    """Count the places well inland whose Bragg lines are as strong as the sea's at that range.

    None unless they are so many that the station must be mirrored, turned or misplaced.
    """
    land = land_polygons(site)
    if land is None or kind_of(recording).scatters_radials:
        return None
    if "cell" in recording.dims:
        places = bearing_and_range(station, recording["longitude"], recording["latitude"])
        power, doppler_hz = recording["power"].values, recording["doppler"].values
        bearing_deg, range_m = places[:2]
        width_deg = np.full(range_m.size, station.beam_width_deg or _MARGIN_DEG)
        depth_m = _MARGIN_M
    else:
        polar = polar_spectra(recording, station, site.doppler)
        power, doppler_hz = polar.power.reshape(-1, polar.doppler_hz.size), polar.doppler_hz
        bearing_deg, width_deg = (
            part.repeat(polar.range_m.size) for part in (polar.bearing_deg, polar.width_deg)
        )
        range_m = np.tile(polar.range_m, polar.bearing_deg.size)
        depth_m = max(2 * np.diff(polar.range_m).max(initial=0), _MARGIN_M)
    some = np.random.default_rng(0).permutation(range_m.size)[:_MOST_SPECTRA]
    bearing_deg, range_m, width_deg = bearing_deg[some], range_m[some], width_deg[some]
    frequency_hz = recording.attrs["radar_frequency_hz"]
    max_shift_hz = 2 * site.doppler.max_current_m_s / radar_wavelength_m(frequency_hz)
    bragg_hz = bragg_frequency_hz(frequency_hz, DEEP_WATER_M)
    lines = find_bragg_lines(power[some], doppler_hz, bragg_hz, max_shift_hz)
    line_db = np.nan_to_num(np.fmax(lines.negative_snr_db, lines.positive_snr_db))

    dry = _around(site, station, bearing_deg, range_m, width_deg, depth_m)
    rays = station.longitude, station.latitude, bearing_deg, range_m
    is_mapped = _is_within(site, shapely.box(*site_bounds(site)), *rays)
    inland, at_sea = dry.all(0), is_mapped & ~dry[len(dry) // 2]
    ring = np.searchsorted(np.quantile(range_m, np.arange(1, _RINGS) / _RINGS), range_m)
    found = judged = 0
    for members in (ring == number for number in range(_RINGS)):
        # The sea's brighter part, since a mirrored station has land where it expects sea.
        sea_db = np.quantile(line_db[members & at_sea], 0.75) if (members & at_sea).any() else 0
        if max(sea_db, line_db[members].max(initial=0) * (sea_db == 0)) > _CLEAR_LINE_DB:
            least_db = max(sea_db - _AS_STRONG_WITHIN_DB, _CLEAR_LINE_DB)
            found += int((members & inland & (line_db > least_db)).sum())
            judged += int((members & inland).sum())
    return Count(found, judged) if found >= max(_FEWEST_PLACES, _INLAND_SHARE * judged) else None


def sources_over_land(spectra: xr.Dataset, site: Site, station: Station) -> Count | None:
    """Count a compact station's first-order bins that come from well inland; None if few do."""
    if land_polygons(site) is None:
        return None
    is_clear = spectra["radial_snr"].values > 10 ** (_CLEAR_LINE_DB / 10)
    bearing_deg, range_m = (
        spectra[f"radial_{n}"].values[is_clear] for n in ("bearing_deg", "range_m")
    )
    margins = np.full(range_m.size, _MARGIN_DEG / 2), spectra.attrs["range_resolution_m"]
    found = int(_around(site, station, bearing_deg, range_m, *margins).all(0).sum())
    is_many = found >= max(_FEWEST_PLACES, _INLAND_SHARE / 2 * range_m.size)
    return Count(found, range_m.size) if is_many else None


def _around(
    site: Site,
    station: Station,
    bearing_deg: Floats,
    range_m: Floats,
    turn_deg: Floats,
    move_m: float,
) -> Booleans:
    """Whether each of nine points around each place is on land. The middle one is the place."""
    steps = np.array([(across, along) for across in (-1, 0, 1) for along in (-1, 0, 1)])
    moved_m = np.maximum(range_m + steps[:, 1:] * move_m, 0)
    turned_deg = bearing_deg + steps[:, :1] * np.nan_to_num(turn_deg, nan=_MARGIN_DEG)
    rays = station.longitude, station.latitude, turned_deg, moved_m
    return _is_within(site, land_polygons(site), *rays)


def _is_within(site: Site, area: shapely.Geometry, *rays: ArrayLike) -> Booleans:
    """Whether the ends of some beams, given as `reached` takes them, lie in an area."""
    east, north, _ = reached(*rays)
    shapely.prepare(area)
    return shapely.intersects_xy(area, near_longitude(east, site.grid.longitude.middle), north)


def has_wrong_phases(spectra: xr.Dataset) -> bool:
    """Say whether the sea echo asked for large corrections to an array's phases."""
    state = read_notes(spectra.attrs)
    return bool(state and np.mean(np.abs(state.phase_deg) > _WRONG_PHASE_DEG) > 1 / 3)


def swell_from_land(hour: Hour) -> Count | None:
    """Count the cells whose swell is longer than a gale could raise over the water behind it.

    A few cells are inverted for this. None unless most of them have such swell.
    """
    site = hour.site
    stations = hour.stations_for("direction")
    # A ring's swell may be a mirror image of the true one, and its Doppler sign is never in doubt.
    stations.fail(Reason.NOT_GIVEN_BY_METHOD, hour.scatters_radials)
    cells = np.flatnonzero(hour.crossed(stations, 2).usable)
    if land_polygons(site) is None or cells.size < _FEWEST_CELLS:
        return None
    chosen = np.zeros(stations.flag.shape[1], bool)
    chosen[cells[np.linspace(0, cells.size - 1, _CELLS_INVERTED).astype(int)]] = True
    waves, _ = wave_map(hour, invert(hour, site.waves.method, stations.usable & chosen))
    has_swell = waves["swell_hs"].values > _LEAST_SWELL_M
    period_s, from_deg = (
        np.where(has_swell, waves[swell].values, waves[whole].values)
        for swell, whole in (
            ("swell_peak_period", "peak_period"),
            ("swell_direction", "peak_direction"),
        )
    )
    known = np.flatnonzero(np.isfinite(period_s + from_deg))
    scaled_period = _PEAK_FREQUENCY_FACTOR * GRAVITY_M_S2 * period_s[known] / _GALE_M_S
    fetch_m = scaled_period**3 * _GALE_M_S**2 / GRAVITY_M_S2
    east, north = (hour.cells[n].values[known, None, None] for n in ("longitude", "latitude"))
    rays_deg = from_deg[known, None, None] + _SWELL_SPREAD_DEG * np.linspace(-1, 1, 5)[:, None]
    along_m = fetch_m[:, None, None] * np.linspace(0, 1, _RAY_STEPS) ** 2
    is_dry = _is_within(site, land_polygons(site), east, north, rays_deg, along_m)
    found = int((is_dry.sum(2).min(1) > 0).sum())
    return Count(found, known.size) if found >= max(_FEWEST_CELLS, known.size / 2) else None
