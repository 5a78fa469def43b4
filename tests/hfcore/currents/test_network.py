"""Errors, interpolation and quality tests, on the radial files of a made-up network."""

import json
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.network import METHODS, figures
from benchmarks.network_files import HOUR, KM_PER_DEGREE, Network, meandering_jet
from hfcore import pipeline
from hfcore.currents import sea_modes
from hfcore.hourly.hour import Hour
from hfcore.quality import Flag, Reason
from hfcore.site import load_site
from hfcore.validation.baselines import baseline_disagreements

JET = meandering_jet(0.5)
SOUND = Network(3, JET, bearing_error_deg=2, noise_m_s=0.03)


@pytest.fixture(autouse=True)
def few_nodes(monkeypatch):
    monkeypatch.setattr(sea_modes, "MOST_NODES", 300)


def measured(folder, network, method=METHODS[0], tables=None, land=None):
    """``tables`` replaces stations' tables by row; None leaves a station out."""
    path = network.write_site(folder, f'method = "{method}"')
    if land:
        west, south, east, north = np.array(land) / KM_PER_DEGREE
        ring = [[west, south], [east, south], [east, north], [west, north], [west, south]]
        (folder / "land.geojson").write_text(json.dumps({"type": "Polygon", "coordinates": [ring]}))
    site = load_site(path)
    tables = {row: network.radials(row) for row in range(network.stations)} | (tables or {})
    return site, [
        pipeline.recording_spectra(network.write_radials(folder, row, table=table), site, f"S{row}")
        for row, table in tables.items()
        if table
    ]


def currents(*arguments, **more):
    site, spectra = measured(*arguments, **more)
    return pipeline.make_products(site, np.datetime64(HOUR), spectra)["currents"].squeeze("time")


def rows_of(table, kept):
    return {code: column[kept] for code, column in table.items()}


def reversed_table(network, row):
    table = network.radials(row)
    return table | {"VELO": -table["VELO"]}


def has(reasons, reason):
    return reasons.astype(int) & int(reason) > 0


@pytest.mark.parametrize("speed_m_s", [0.2, 1.2])
@pytest.mark.parametrize("stations", [2, 4])
def test_errors_are_honest_in_weak_and_strong_currents(tmp_path, stations, speed_m_s):
    current = meandering_jet(speed_m_s)
    networks = (Network(stations, current, 8, seed=seed) for seed in range(3))
    draws = [figures(currents(tmp_path, network), current) for network in networks]
    for name in ("radial_over_claimed", "vector_over_claimed"):
        assert 0.7 < np.mean([draw[name] for draw in draws]) < 1.4


def test_a_bad_sector_gets_a_large_error_and_little_weight(tmp_path):
    network = replace(SOUND, stations=5)
    table = network.radials(2)
    table["VELO"] += 40 * (abs(table["BEAR"] - 50) <= 20)
    sound, faulty = currents(tmp_path, network), currents(tmp_path, network, tables={2: table})
    bearing_deg = (faulty.radial_direction[2] + 180) % 360
    bad, good = (abs(bearing_deg - middle) < 12 for middle in (50, 140))
    error = faulty.radial_velocity_error[2]
    assert error.where(bad).median() > 0.25
    assert error.where(good).median() < 0.4 * error.where(bad).median()
    assert (faulty.radial_flag[2] == Flag.SUSPECT).where(bad & error.notnull()).mean() > 0.9
    was, now = (has(x.current_reasons, Reason.STATIONS_DISAGREE) for x in (sound, faulty))
    assert was.mean() < 0.02
    assert now.where(bad & (faulty.station_count > 3)).mean() > 0.8
    moved = np.hypot(faulty.u - sound.u, faulty.v - sound.v)
    assert moved.where(bad & (faulty.station_count > 3)).median() < 0.03


@pytest.mark.parametrize("method", METHODS)
def test_a_wrong_station_takes_no_value_away(tmp_path, method):
    network = replace(SOUND, current=meandering_jet(0.3))
    two = currents(tmp_path, network, method, {2: None})
    three = currents(tmp_path, network, method, {2: reversed_table(network, 2)})
    for name in ("u", "radial_velocity"):
        assert not (two[name].notnull() & three[name].isnull()).any()
    shared = three.station_count == 3
    was, now = (each.radial_velocity_error[:2].where(shared).median() for each in (two, three))
    assert now > 1.1 * was


def test_limits_grow_in_strong_currents(tmp_path):
    network = Network(2, meandering_jet(1.5), 2, noise_m_s=0.3)
    site, spectra = measured(tmp_path, network)
    fixed = site.quality.model_copy(update={"strong_current_m_s": 9})
    scaled, plain = (
        pipeline.make_products(each, np.datetime64(HOUR), spectra)["currents"]
        for each in (site, site.model_copy(update={"quality": fixed}))
    )
    assert scaled.u.count() > 1.2 * plain.u.count()


def test_interpolation_beats_least_squares_in_noise(tmp_path):
    network = replace(SOUND, stations=5, noise_m_s=0.1)
    plain, smooth = (figures(currents(tmp_path, network, m), JET) for m in METHODS)
    assert smooth["vector_m_s"] < 0.85 * plain["vector_m_s"]
    assert 0.6 < smooth["vector_over_claimed"] < 1.4


def test_interpolation_fills_a_hole_but_not_what_one_station_sees(tmp_path):
    network = replace(SOUND, stations=2)
    table = network.radials(0)
    east, north = KM_PER_DEGREE * table["LOND"], KM_PER_DEGREE * table["LATD"]
    tables = {0: rows_of(table, (np.hypot(east - 21, north - 27) > 7) & (east < 35))}
    plain, smooth = (currents(tmp_path, network, method, tables) for method in METHODS)
    hole = {"lon": 21 / KM_PER_DEGREE, "lat": 27 / KM_PER_DEGREE}
    assert plain.u.sel(hole, method="nearest").isnull()
    filled = smooth.sel(hole, method="nearest")
    assert (filled.current_flag, filled.current_reasons) == (Flag.SUSPECT, Reason.INTERPOLATED)
    assert (filled.u, filled.v) == pytest.approx(JET(21, 27), abs=0.08)
    assert smooth.u.where(KM_PER_DEGREE * smooth.lon > 41).isnull().all()


def test_interpolation_does_not_smooth_across_a_spit(tmp_path):
    def opposed(east, north):
        return np.where(north > 46.5, 0.3, -0.3), 0 * east

    network = Network(3, opposed, 0, 0.03)
    tables = {}
    for row in range(3):  # no radial within the averaging radius of the other side
        table = network.radials(row)
        tables[row] = rows_of(table, abs(KM_PER_DEGREE * table["LATD"] - 46.5) > 3.6)

    def jump(land):
        u = currents(tmp_path, network, METHODS[1], tables, land).u.isel(lon=slice(4, 12))
        return float(u.isel(lat=16).mean() - u.isel(lat=15).mean())

    assert jump((1, 46.45, 200, 46.55)) == pytest.approx(0.6, abs=0.04)
    assert jump((-9, 0, -8, 1)) < 0.55


@pytest.mark.parametrize("method", METHODS)
def test_one_station_gives_radials_and_no_vector(tmp_path, method):
    alone = currents(tmp_path, SOUND, method, {0: None, 2: None})
    assert alone.u.isnull().all()
    assert alone.radial_velocity_error[1].count() > 500


def test_slack_water_is_interpolated(tmp_path):
    slack = currents(tmp_path, Network(2, lambda e, n: (0 * e, 0 * n), 0, 0), METHODS[1])
    assert slack.u.count() > 200
    assert abs(slack.u).max() == 0


@pytest.mark.parametrize(("rows", "flag"), [(12, 4), (19, 4), (20, 3), (49, 3), (100, 3)])
def test_a_thinned_file_does_not_pass(tmp_path, rows, flag):
    table = SOUND.radials(1)
    thinned = rows_of(table, np.random.default_rng(0).permutation(table["VELO"].size)[:rows])
    found = currents(tmp_path, SOUND, tables={1: thinned, 2: None})
    few = has(found.radial_reasons[1], Reason.FEW_RADIALS)
    assert set(found.radial_flag[1].values[few]) == {flag}
    assert (found.radial_flag[1] == Flag.PASS).any() == (rows >= 50)
    assert not (found.current_flag.where(few) == Flag.PASS).any()


def test_a_small_but_full_file_passes(tmp_path):
    table = SOUND.radials(1)
    near = np.hypot(table["LOND"], table["LATD"] - 45 / KM_PER_DEGREE) < 19 / KM_PER_DEGREE
    small = rows_of(table, near & (abs(table["BEAR"] - 90) <= 20))
    assert small["VELO"].size == 54
    flag = currents(tmp_path, SOUND, tables={1: small}).radial_flag[1]
    assert (flag.isel(lat=15, lon=slice(1, 6)) == Flag.PASS).all()


@pytest.mark.parametrize(("width_km", "flag"), [(0.1, 1), (2, 3), (11, 4)])
def test_a_radial_behind_an_islet_is_kept_as_suspect(tmp_path, width_km, flag):
    found = currents(tmp_path, SOUND, land=(10, 43, 10 + width_km, 47))
    behind = found.isel(station=1, lat=15, lon=10)
    assert behind.radial_flag == flag
    assert has(behind.radial_reasons, Reason.PATH_CROSSES_LAND) == (flag > 1)


def test_a_reversed_station_is_named_only_on_enough_baseline(tmp_path):
    network = replace(SOUND, current=lambda east, north: (0 * east, 0.5 + 0 * north))

    def pairs(tables):
        hour = Hour(*measured(tmp_path, network, tables=tables | {1: None}))
        return [(pair.stations, pair.is_reversed) for pair in baseline_disagreements(hour)]

    table = reversed_table(network, 2)
    assert pairs({}) == []
    assert pairs({2: table}) == [(("S0", "S2"), True)]
    north_km = KM_PER_DEGREE * table["LATD"]
    glimpse = (abs(north_km - 45) < 2) & (table["BEAR"] > 165)
    assert pairs({2: rows_of(table, glimpse | (north_km > 80) & (table["BEAR"] > 60))}) == []
