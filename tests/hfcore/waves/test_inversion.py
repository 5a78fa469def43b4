import os
import subprocess
import sys
from dataclasses import replace
from typing import get_args

import numpy as np
import pytest
import xarray as xr

from hfcore.simulation import Sampling, SideLobe
from hfcore.site.waves import MethodName
from hfcore.waves import explain_cell, invert_waves
from hfcore.waves.registry import METHODS
from tests.support.seas import DEPTH_M, SWELL, WIND_SEA, stations_seeing

BOTH_HS_M = np.hypot(WIND_SEA.hs_m, SWELL.hs_m)


@pytest.fixture(scope="module")
def mixed():
    return stations_seeing(WIND_SEA + SWELL)


@pytest.fixture(scope="module")
def short_records():
    return stations_seeing(WIND_SEA, cells=40, sampling=Sampling(sweeps=2048))


def test_swell_and_wind_sea_are_both_recovered(mixed):
    waves = invert_waves(mixed, DEPTH_M).isel(cell=0)
    assert waves.converged
    assert waves.hs == pytest.approx(BOTH_HS_M, rel=0.06)
    for name, system in (("wind_sea", WIND_SEA), ("swell", SWELL)):
        assert waves[f"{name}_hs"] == pytest.approx(system.hs_m, rel=0.1)
        assert waves[f"{name}_peak_period"] == pytest.approx(system.peak_period_s, rel=0.05)
        assert waves[f"{name}_direction"] == pytest.approx(system.from_deg, abs=8)
    assert waves.band_low_hz < 0.06 < 0.3 < waves.band_high_hz < 0.75
    assert 0 < waves.tail_fraction < 0.05


@pytest.mark.slow
@pytest.mark.parametrize("from_deg", [0, 77, 130, 205, 300])
def test_height_and_direction_hold_from_any_side(from_deg):
    waves = invert_waves(stations_seeing(replace(WIND_SEA, from_deg=from_deg)), DEPTH_M)
    assert waves.hs[0] == pytest.approx(WIND_SEA.hs_m, rel=0.07)
    assert abs((waves.mean_direction[0] - from_deg + 180) % 360 - 180) < 6


@pytest.mark.slow
def test_errors_have_the_size_that_is_claimed(short_records):
    waves = invert_waves(short_records, DEPTH_M)
    assert (waves.hs / WIND_SEA.hs_m).mean() == pytest.approx(1, abs=0.06)
    assert 0.6 < np.sqrt((((waves.hs - WIND_SEA.hs_m) / waves.hs_error) ** 2).mean()) < 1.6
    for name in ("mean_direction", "mean_period", "energy_period"):
        assert 0.35 < waves[name].std() / waves[f"{name}_error"].mean() < 1.6


def test_the_interval_of_hs_holds_the_truth_nine_times_in_ten(short_records):
    waves = invert_waves(short_records, DEPTH_M)
    assert ((waves.hs_lower < WIND_SEA.hs_m) & (waves.hs_upper > WIND_SEA.hs_m)).mean() >= 0.8
    assert (waves.hs_upper - waves.hs_lower).mean() < 1.5 * 2 * 1.645 * waves.hs.std()


def test_an_echo_that_departs_from_the_theory_gets_wider_errors(mixed):
    bend = np.exp(0.35 * np.sin(mixed[0].doppler * 170))
    bent = [s.assign(power=s.power * bend.where(s.power < 0.003 * s.power.max(), 1)) for s in mixed]
    clean, departing = (invert_waves(stations, DEPTH_M) for stations in (mixed, bent))
    assert departing.hs_error > 1.5 * clean.hs_error
    assert departing.energy_period_error > 1.25 * clean.energy_period_error


def test_neighbouring_cells_lower_the_error_in_height(short_records):
    placed = short_records[0].assign(range_m=("cell", 5000 + 3000.0 * np.arange(40)))
    alone, together = (
        invert_waves([s, short_records[1]], DEPTH_M) for s in (short_records[0], placed)
    )
    assert together.hs.std() < 0.8 * alone.hs.std()
    variance = together.efth.sum("dir").integrate("freq") * 10
    np.testing.assert_allclose(4 * np.sqrt(variance), together.hs, rtol=2e-3)


def test_side_lobes_and_a_drifting_current_are_survived():
    spoilt = {"side_lobes": [SideLobe(-25, 80, 0.9)], "current_change_m_s": 0.15}
    waves = invert_waves(stations_seeing(WIND_SEA, current_m_s=0.4, **spoilt), DEPTH_M)
    assert waves.hs[0] == pytest.approx(WIND_SEA.hs_m, rel=0.1)
    assert waves.peak_period[0] == pytest.approx(WIND_SEA.peak_period_s, rel=0.06)


def test_gain_and_turning_the_whole_site_change_nothing(mixed):
    turned = [s.assign(power=s.power * 1e-17, look_deg=s.look_deg + 120) for s in mixed]
    before, after = (invert_waves(stations, DEPTH_M) for stations in (mixed, turned))
    assert after.hs[0].item() == pytest.approx(before.hs[0].item(), rel=0.01)
    assert after.mean_direction[0].item() == pytest.approx(
        before.mean_direction[0].item() + 120, abs=1
    )


def test_one_station_gives_a_wider_error_and_no_direction(mixed):
    one, two = invert_waves(mixed, DEPTH_M, usable=[[False], [True]]), invert_waves(mixed, DEPTH_M)
    assert abs(one.hs - BOTH_HS_M) < 2 * one.hs_error
    assert one.hs_error > 2 * two.hs_error
    for name in ("efth", "mean_direction", "peak_period", "swell_hs"):
        assert one[name].isnull().all()


def test_three_stations_at_two_frequencies_work_together(mixed):
    third = stations_seeing(WIND_SEA + SWELL, looks_deg=[170], radar_hz=24e6)
    waves = invert_waves(mixed + third, DEPTH_M)
    assert waves.station_count == 3
    assert waves.hs[0] == pytest.approx(BOTH_HS_M, rel=0.06)


@pytest.mark.parametrize("fill", [np.nan, 0.0, 1.0])
def test_no_echo_gives_no_waves(mixed, fill):
    waves = invert_waves([s.assign(power=xr.full_like(s.power, fill)) for s in mixed], DEPTH_M)
    assert waves.hs.isnull()
    assert not waves.converged
    assert waves.efth.shape == (1, 48, 36)


def test_an_echo_that_no_sea_makes_has_a_large_misfit(mixed):
    comb = np.where(np.sin(mixed[0].doppler * 110) > 0, 30.0, 1.0)
    combed = [
        s.assign(power=s.power * np.where(s.power > 0.003 * s.power.max(), 1, comb)) for s in mixed
    ]
    assert invert_waves(mixed, DEPTH_M).misfit < 1
    assert invert_waves(combed, DEPTH_M).misfit > 4


def test_results_do_not_depend_on_threads(short_records, monkeypatch):
    results = []
    for threads in "13":
        monkeypatch.setenv("SEAECHO_THREADS", threads)
        results.append(invert_waves(short_records, DEPTH_M))
    xr.testing.assert_identical(*results)


@pytest.mark.slow
def test_a_second_process_compiles_nothing(mixed, tmp_path):
    invert_waves(mixed, DEPTH_M)
    for number, station in enumerate(mixed):
        station.to_netcdf(tmp_path / f"{number}.nc")
    script = """
import xarray as xr
from numba.core import event
with event.install_recorder("numba:compile") as recorder:
    from hfcore.waves import invert_waves
    waves = invert_waves([xr.load_dataset(f"{n}.nc") for n in (0, 1)], 60.0)
print(len(recorder.buffer), bool(waves.converged))
"""
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, env=os.environ, capture_output=True, text=True
    )
    assert done.stdout.split() == ["0", "True"], done.stderr


def test_the_explanation_shows_a_fit_that_follows_the_echo(mixed):
    explained = explain_cell(mixed, DEPTH_M, 0)
    assert explained.waves.hs == invert_waves(mixed, DEPTH_M).hs[0]
    for echo in explained.stations:
        assert echo.first_order[echo.measured.argmax("doppler")]
        assert not (echo.first_order & echo.second_order).any()
        assert abs(10 * np.log10(echo.measured / echo.fitted)).median() < 0.7


def test_the_site_file_names_every_method():
    assert set(METHODS) == set(get_args(MethodName))


def test_wrong_arguments_are_named(mixed):
    with pytest.raises(ValueError, match="choose from seaecho"):
        invert_waves(mixed, DEPTH_M, method="best")
    with pytest.raises(ValueError, match="station 2 has no look_deg"):
        invert_waves([mixed[0], mixed[1].drop_vars("look_deg")], DEPTH_M)
    with pytest.raises(ValueError, match="same cell dimension"):
        invert_waves([mixed[0], mixed[1].isel(cell=[0, 0])], DEPTH_M)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(24))
def test_any_axis_and_any_spoilt_echo_give_waves_or_nothing(seed):
    rng = np.random.default_rng(seed)
    radar_hz, bins = rng.choice([4.5e6, 12e6, 25e6, 48e6]), int(rng.choice([32, 64, 250, 2048]))
    sampling = Sampling(4 * bins, rng.uniform(0.1, 0.6), bins)
    sea = replace(WIND_SEA, hs_m=10 ** rng.uniform(-1, 1), peak_period_s=rng.uniform(4, 14))
    stations = stations_seeing(sea, radar_hz=radar_hz, cells=2, sampling=sampling, seed=seed)
    for station in stations:
        power = station.power.values
        power *= np.exp(rng.uniform(0, 2) * rng.normal(size=power.shape))
        power[rng.random(power.shape) < rng.choice([0, 0.02, 0.3])] = np.nan
    waves = invert_waves(stations, rng.choice([2.0, 60.0]))
    is_found = waves.converged.values
    assert np.isfinite([waves.hs[is_found], waves.hs_error[is_found]]).all()
    assert waves.hs[waves.station_count == 0].isnull().all()
