"""Each mask, where it belongs and with its own reason."""

import numpy as np
import pytest
import shapely
import xarray as xr

from hfcore.masks import expected_coverage, site_map
from hfcore.physics.dispersion import radar_wavenumber_rad_m
from hfcore.quality import Reason
from tests.support.equator_site import MAINLAND, STATIONS, box, cell_at, make_site, write_land
from tests.support.hours import at, measured, verdict

GOOD = (1, Reason(0))
QUANTITIES = ("current", "hs", "direction", "wind")
THIRD = {"id": "E", "longitude": 0.25, "latitude": 0.0}
K0 = radar_wavenumber_rad_m(24.5e6)


def one_cell(longitude, latitude, **tables):
    return make_site((longitude, 0.01, 1), (latitude, 0.01, 1), **tables)


def verdicts(products, cell=0):
    return [verdict(products, quantity, cell) for quantity in QUANTITIES]


def test_a_sound_hour_passes_everywhere(make):
    products = make(make_site())
    assert verdicts(products, 12) == [GOOD] * 4
    np.testing.assert_allclose(products["currents"].u, 0.2, rtol=1e-5)
    np.testing.assert_allclose(products["currents"].v, -0.1, rtol=1e-5)
    np.testing.assert_allclose(products["waves"].wind_direction, 60, atol=4)


@pytest.mark.parametrize(("longitude", "reason"), [(-0.01, Reason.LAND), (0.004, Reason.SURF_ZONE)])
def test_land_and_surf(make, inversion, tmp_path, longitude, reason):
    products = make(one_cell(longitude, 0, sea={"coastline": write_land(tmp_path, MAINLAND)}))
    assert verdicts(products) == [(4, reason)] * 4
    assert at(products, "current_location_flag", 0) == (4 if reason == Reason.LAND else 1)
    assert np.isnan(products["currents"].radial_velocity).all()
    assert not inversion.usable.any()


@pytest.mark.parametrize(("hs", "expected"), [(1.0, GOOD), (1.01, (4, Reason.SURF_ZONE))])
def test_waves_break_above_a_share_of_the_depth(make, inversion, hs, expected):
    inversion.says["hs"] = hs
    assert verdicts(make(one_cell(0.1, 0, sea={"depth_m": 2.5}))) == [expected] * 4


def test_the_sea_around_a_shoal_shows_that_waves_break_on_it(make, inversion):
    inversion.says["hs"] = np.where(np.arange(25) == 12, 0.9, 1.5)
    assert verdicts(make(make_site(sea={"depth_m": 3})), 12) == [(4, Reason.SURF_ZONE)] * 4


def test_a_wild_height_from_a_failed_fit_spares_the_currents(make, inversion):
    inversion.says = {"hs": 30.0, "misfit": 9.0}
    products = make(make_site())
    assert verdict(products, "hs")[0] == 4
    assert verdict(products, "current") == GOOD


def test_a_shoal_in_the_footprint_spoils_waves_once_they_break_on_it(make, inversion, tmp_path):
    lon, lat = np.arange(0, 41) / 200, np.arange(-20, 21) / 200
    depth = xr.DataArray(np.full((41, 41), 30.0), {"lat": lat, "lon": lon}, name="depth")
    depth.where(depth.lat < 0.01, 3).where(depth.lon < 0.15).to_netcdf(tmp_path / "floor.nc")
    site = make_site((0.1, 0.08, 2), (0, 1, 1), {"bathymetry": tmp_path / "floor.nc"})
    products = make(site)
    assert verdict(products, "hs", 0) == (4, Reason.FOOTPRINT_TOUCHES_SURF)
    assert verdicts(products, 1) == [(9, Reason.NO_DEPTH)] * 4
    assert products["waves"].water_depth[0, 0] == 30
    inversion.says["hs"] = 1.0
    assert verdict(make(site), "hs", 0) == GOOD


@pytest.mark.parametrize(
    ("beam_width_deg", "reason"),
    [(10, Reason(0)), (20, Reason.FOOTPRINT_TOUCHES_SURF), (30, Reason.FOOTPRINT_TOUCHES_LAND)],
)
def test_a_beam_along_the_coast(make, tmp_path, beam_width_deg, reason):
    # The southern beam runs 10.4 degrees off the coast; the surf subtends 1.2 degrees.
    site = one_cell(0.04, 0.12, sea={"coastline": write_land(tmp_path, MAINLAND)})
    products = make(site, beam_width_deg=float(beam_width_deg))
    assert verdict(products, "current", 0) == (3 if reason else 1, reason)
    assert verdict(products, "hs", 0)[0] == (4 if reason else 1)
    assert verdict(products, "hs", 0)[1] & ~Reason.SINGLE_STATION == reason


def test_the_footprint_widens_with_range(tmp_path):
    site = make_site((0.03, 1, 1), (-0.05, 0.25, 2), {"coastline": write_land(tmp_path, MAINLAND)})
    near, far = expected_coverage(site).hs_reasons.values & Reason.FOOTPRINT_TOUCHES_LAND
    assert far
    assert not near


def test_land_paths_all_around_match_the_cut_of_each_ray(tmp_path):
    rng = np.random.default_rng(0)
    blobs = shapely.buffer(shapely.points(rng.uniform(-0.2, 0.2, (40, 2))), 0.02, quad_segs=2)
    land = shapely.union_all(blobs).difference(shapely.Point(0, -0.1).buffer(0.02))
    land = land.union(shapely.box(-0.3, -0.3, 0.3, 0.3).exterior.buffer(0.01))  # it has a hole
    (tmp_path / "land.geojson").write_text(shapely.to_geojson(land))
    axis = -0.4, 0.04, 21
    cells = site_map(make_site(axis, axis, {"coastline": str(tmp_path / "land.geojson")}))
    ends = np.column_stack([cells.longitude, cells.latitude])[cells.sea]
    rays = shapely.linestrings([[(0, -0.1), end] for end in ends])
    cut_m = 111e3 * shapely.length(shapely.intersection(rays, land))
    np.testing.assert_allclose(cells.land_path_m[0, cells.sea], cut_m, rtol=0.02, atol=150)


def test_an_island_casts_a_shadow_but_a_rock_and_the_own_beach_do_not(make, tmp_path):
    beach, island = box(-1, -1, 0.004, 1), box(0.045, -0.055, 0.055, -0.045)
    rock = box(0.0495, 0.0495, 0.0505, 0.0505)
    site = make_site(
        (0.1, 0.05, 2), (0, 1, 1), {"coastline": write_land(tmp_path, beach, island, rock)}
    )
    np.testing.assert_allclose(site_map(site).land_path_m[:, 0], [1570, 157], rtol=0.01)
    products = make(site)
    assert verdicts(products) == [(4, Reason.PATH_CROSSES_LAND | Reason.SINGLE_STATION)] * 4
    assert at(products, "radial_flag", 0).tolist() == [4, 1]
    assert verdicts(products, 1) == [GOOD] * 4


@pytest.mark.parametrize(
    ("range_km", "frequency_hz", "masks", "published"),
    [
        (29, 24.5e6, {}, [1, 1, 1]),
        (31, 24.5e6, {}, [1, 1, 0]),
        (41, 24.5e6, {}, [1, 0, 0]),
        (51, 24.5e6, {}, [0, 0, 0]),
        (59, 12.25e6, {}, [1, 1, 1]),
        (61, 12.25e6, {}, [1, 1, 0]),
        (41, 24.5e6, {"current_range_km": 40, "hs_range_km": 45}, [0, 1, 0]),
    ],
)
def test_each_quantity_has_its_own_range(make, range_km, frequency_hz, masks, published):
    side = range_km / 111 / np.sqrt(2)
    stations = [s | {"latitude": side * np.sign(s["latitude"])} for s in STATIONS]
    products = make(one_cell(side, 0, stations=stations, masks=masks), frequency_hz=frequency_hz)
    assert verdicts(products)[:3] == [GOOD if p else (4, Reason.BEYOND_RANGE) for p in published]
    assert np.isfinite(products["spectra"].efth).all() == published[2]


@pytest.mark.parametrize(
    ("bragg_db", "second_order_db", "published"),
    [(40, 6, [1, 1, 1]), (40, 5.9, [1, 1, 0]), (40, 3.9, [1, 0, 0]), (9.9, 20, [0, 0, 0])],
)
def test_each_quantity_needs_its_own_signal(make, inversion, bragg_db, second_order_db, published):
    inversion.says["second_order_snr_db"] = second_order_db
    products = make(one_cell(0.1, 0), bragg_snr_db=bragg_db)
    weak = (4, Reason.LOW_SIGNAL_TO_NOISE)
    assert verdicts(products)[:3] == [GOOD if p else weak for p in published]


def test_outside_the_beams_is_missing_and_never_inverted(make, inversion):
    site, seen = make_site(), np.arange(25) != 12
    products = make(site, measured(site, "S", seen=seen), measured(site, "N"))
    assert verdicts(products, 12) == [(9, Reason.OUTSIDE_BEAMS | Reason.SINGLE_STATION)] * 4
    assert (inversion.usable == seen).all()


@pytest.mark.parametrize("longitude", [0.02, 0.4])
def test_beams_too_near_to_opposed_or_parallel(make, inversion, longitude):
    products = make(one_cell(longitude, 0), frequency_hz=12e6)
    assert verdicts(products) == [(4, Reason.POOR_CROSSING_ANGLE)] * 4
    assert not inversion.usable.any()


def test_waves_square_to_a_beam_are_suspect_unless_a_third_beam_helps(make, inversion):
    inversion.says["mean_direction"] = 143.0
    products = make(one_cell(0.1, 0))
    assert verdict(products, "direction", 0) == (3, Reason.WAVES_AT_RIGHT_ANGLES_TO_BEAM)
    assert at(products, "mean_direction", 0) == 143
    assert verdicts(make(one_cell(0.1, 0, stations=[*STATIONS, THIRD])))[2] == GOOD
    inversion.says["mean_direction"] = 147.0
    assert verdicts(make(one_cell(0.1, 0)))[2] == GOOD


@pytest.mark.slow
@pytest.mark.parametrize(
    ("says", "expected"),
    [
        ({"hs": 1.49 / K0}, GOOD),
        ({"hs": 1.99 / K0}, (3, Reason.SEA_TOO_HIGH)),
        ({"hs": 2.01 / K0}, (4, Reason.SEA_TOO_HIGH)),
        ({"hs": 0.21 / K0}, GOOD),
        ({"hs": 0.11 / K0}, (3, Reason.SEA_TOO_LOW)),
        ({"hs": 0.09 / K0}, (4, Reason.SEA_TOO_LOW)),
        ({"misfit": 1.5}, GOOD),
        ({"misfit": 3.0}, (3, Reason.POOR_FIT)),
        ({"misfit": 3.01}, (4, Reason.POOR_FIT)),
        ({"hs": 1.0, "hs_error": 0.2}, GOOD),
        ({"hs": 1.0, "hs_error": 0.35}, (3, Reason.LARGE_UNCERTAINTY)),
        ({"hs": 1.0, "hs_error": 0.36}, (4, Reason.LARGE_UNCERTAINTY)),
        ({"converged": 0.0}, (4, Reason.FIT_NOT_CONVERGED)),
        ({"hs": np.nan}, (4, Reason.FIT_NOT_CONVERGED)),
    ],
)
def test_sea_state_and_fit(make, inversion, says, expected):
    inversion.says = {"hs_error": 0.01} | says
    products = make(one_cell(0.1, 0))
    assert verdicts(products) == [GOOD, expected, expected, GOOD]
    for name in ("hs", "hs_error", "energy_period", "swell_hs", "constrained_band", "efth"):
        assert np.isnan(at(products, name, 0)).all() == (expected[0] == 4)
    assert np.isfinite(at(products, "misfit", 0))


def test_swell_that_may_be_mirrored_makes_the_direction_suspect(make, inversion):
    inversion.says = {"mirror_chance": 0.3}
    assert verdicts(make(one_cell(0.1, 0))) == [GOOD, GOOD, (3, Reason.LARGE_UNCERTAINTY), GOOD]


def test_a_method_without_direction_says_so(make, inversion):
    inversion.says = {"mean_direction": np.nan, "misfit": np.nan}
    assert verdicts(make(one_cell(0.1, 0))) == [GOOD, GOOD, (9, Reason.NOT_GIVEN_BY_METHOD), GOOD]


def test_wind_is_withheld_when_its_bounds_say_little(make):
    products = make(one_cell(0.1, 0), bragg_ratio_db=0.1, weak_bragg_snr_db=3.0)
    flag, reasons = verdict(products, "wind", 0)
    assert flag == 4
    assert reasons in Reason.AMBIGUOUS_DIRECTION | Reason.LARGE_UNCERTAINTY


@pytest.mark.parametrize("silent", [False, True])
def test_one_station_gives_radials_and_a_suspect_height_and_nothing_more(make, silent):
    site = make_site()
    noise_only = [measured(site, "S", bragg_snr_db=np.nan)] * silent
    products = make(site, measured(site, "N"), *noise_only)
    cause = (4, Reason.LOW_SIGNAL_TO_NOISE) if silent else (9, Reason.STATION_MISSING)
    absent = cause[0], cause[1] | Reason.SINGLE_STATION
    assert verdicts(products, 12) == [absent, (3, Reason.SINGLE_STATION), absent, absent]
    assert at(products, "hs") == 1.5
    assert np.isfinite(at(products, "radial_velocity")).tolist() == [False, True]
    assert products["currents"].station_status.values.tolist() == [[silent, 2]]
    for name in ("u", "v", "mean_direction", "wind_direction", "efth"):
        assert np.isnan(at(products, name)).all()


def test_single_station_heights_are_the_operators_choice(make):
    never, always = (make_site(masks={"single_station_hs": x}) for x in ("never", "always"))
    assert np.isnan(at(make(never, measured(never, "N")), "hs"))
    half_seen = measured(always, "S", seen=np.arange(25) < 5)
    products = make(always, half_seen, measured(always, "N"))
    assert [verdict(products, "hs", cell) for cell in (0, 12)] == [GOOD, (3, Reason.SINGLE_STATION)]


def test_three_stations_and_the_loss_of_one(make):
    site = make_site(stations=[*STATIONS, THIRD])
    for ids in ("ESN", "NE"):
        products = make(site, *(measured(site, name) for name in ids))
        assert verdict(products, "hs") == GOOD
        assert at(products, "u") == pytest.approx(0.2)
        assert at(products, "station_count") == at(products, "wave_station_count") == len(ids)


def test_expected_coverage_foretells_the_products(make, tmp_path):
    land = write_land(tmp_path, MAINLAND, box(0.1, 0.1, 0.13, 0.13))
    site = make_site((-0.02, 0.02, 25), (-0.2, 0.02, 21), {"coastline": land})
    bearing = site_map(site).bearing_deg.values[0]
    fan = measured(site, "S", seen=(bearing >= 350) | (bearing <= 80))
    waves = make(site, fan, measured(site, "N"))["waves"]
    coverage = expected_coverage(site, 24.5e6, [fan])
    assert (coverage.hs_reasons.values == waves.hs_reasons.values.ravel()).all()
    assert coverage.crossing_angle_deg[cell_at(site, 0.1, 0)] == pytest.approx(90, abs=1)
    assert len(np.unique(coverage.hs_reasons)) > 8
