from dataclasses import replace

import numpy as np
import pytest

from hfcore.simulation import (
    Sampling,
    WaveSystem,
    as_cell_spectra,
    measure_spectrum,
    sea_parameters,
)
from hfcore.waves import explain_cell, invert_waves
from hfcore.waves.inversion import station_views
from hfcore.waves.kojima2002 import bayes_first_order, bayes_second_order
from hfcore.waves.kojima2002.closed_form import barrick_weight
from hfcore.waves.kojima2002.problem import StationData, Unknowns
from hfcore.waves.kojima2002.separation import separate_orders

BAYESIAN = ["bayes-second-order", "bayes-first-order"]
SEA = WaveSystem(1.6, 7, from_deg=100, s=6, gamma=1)
LONG_RECORD = Sampling(sweeps=2**15)


def stations(sea=SEA, looks_deg=(60, 150), depth_m=100, radar_hz=24.515e6, **options):
    rng = np.random.default_rng(0)
    setting = {"radar_frequency_hz": radar_hz, "depth_m": depth_m, "rng": rng}
    options = {"sampling": LONG_RECORD, "bragg_snr_db": 55} | options
    return [
        as_cell_spectra([measure_spectrum(sea, look_deg=look, **setting, **options)])
        for look in looks_deg
    ]


def test_barricks_weight_has_the_long_wave_limit_at_any_depth():
    assert barrick_weight(np.array([-1.11, 0.89, 1.11]), 24.515e6, 1000) == pytest.approx(3.7, 0.1)
    # A long wave moves the surface further in shallow water, by coth(kd): kd is 0.4775 here.
    shallow, deep = (barrick_weight(np.array([0.89, 1.11]), 24.515e6, d).mean() for d in (17, 1000))
    assert shallow / deep == pytest.approx(1 / np.tanh(0.4775) ** 2, rel=0.15)


@pytest.mark.parametrize("swell_deg", [0, 45, 90])
def test_barrick_is_right_for_long_swell_seen_by_crossed_beams(swell_deg):
    ripples = WaveSystem(0.1, 2, from_deg=45, s=0, gamma=1)
    sea = ripples + WaveSystem(1.5, 12, swell_deg, s=30, gamma=7)
    found = invert_waves(stations(sea, (0, 90), depth_m=1000), 1000, method="barrick").isel(cell=0)
    assert float(found.hs) == pytest.approx(1.5, rel=0.08)
    assert float(found.mean_period) == pytest.approx(sea_parameters(sea)["mean_period"], rel=0.15)
    assert found.efth.isnull().all()
    assert found.mean_direction.isnull()


@pytest.mark.parametrize("with_ratio", [False, True])
def test_the_jacobian_matches_finite_differences(with_ratio):
    view = station_views(stations(looks_deg=[33]), 100)[0].at(0)
    unknowns = Unknowns(view.table.frequency_count)
    echo = separate_orders(view.echo)
    data = StationData(view, echo, unknowns, with_ratio=with_ratio)
    x, along = np.random.default_rng(0).normal(size=(2, np.prod(unknowns.shape)))
    predicted, jacobian = data.predict(x)
    difference = (data.predict(x + 0.01 * along)[0] - data.predict(x - 0.01 * along)[0]) / 0.02
    np.testing.assert_allclose(jacobian @ along / predicted, difference / predicted, atol=2e-3)
    assert data.values.size == echo.bands.snr.size - 2 + with_ratio


@pytest.mark.slow
@pytest.mark.parametrize("method", BAYESIAN)
@pytest.mark.parametrize(("radar_hz", "depth_m"), [(24.515e6, 100), (13e6, 25)])
def test_a_bayesian_method_finds_a_sea_under_a_current(method, radar_hz, depth_m):
    seen = stations(depth_m=depth_m, radar_hz=radar_hz, current_m_s=0.5)
    found = invert_waves(seen, depth_m, method=method).isel(cell=0)
    assert found.converged
    assert float(found.hs) == pytest.approx(1.6, rel=0.15)
    assert float(found.peak_period) == pytest.approx(7, rel=0.15)
    assert float(found.mean_direction) == pytest.approx(100, abs=12)
    true = SEA(found.freq.values[:, None], found.dir.values)
    assert np.corrcoef(true.ravel(), found.efth.values.ravel())[0, 1] > 0.85


def test_only_the_later_method_heeds_the_weaker_bragg_line():
    seen = stations(replace(SEA, s=1, from_deg=120))
    views = [viewer.at(0) for viewer in station_views(seen, 100)]
    echo = views[0].echo
    bands = separate_orders(echo).bands
    weaker = np.flatnonzero(bands.is_line)[0]
    snr = echo.snr.copy()
    snr[:, bands.bins[weaker, 0] : bands.bins[weaker, 1] + 1] *= 2
    changed = [replace(views[0], echo=replace(echo, snr=snr)), views[1]]
    np.testing.assert_array_equal(bayes_second_order(changed).efth, bayes_second_order(views).efth)
    before, after = (bayes_first_order(one).fitted[0].total[0, weaker] for one in (views, changed))
    assert before == pytest.approx(bands.snr[0, weaker], rel=0.1)
    assert after > 1.3 * before


@pytest.mark.parametrize("method", BAYESIAN)
def test_the_fit_follows_the_strong_sidebands(method):
    for station in explain_cell(stations(), 100, 0, method=method).stations:
        echo = station.where(station.second_order)
        assert float(echo.fitted.sum() / echo.measured.sum()) == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize("method", ["barrick", *BAYESIAN])
def test_one_station_gives_a_height_and_noise_gives_nothing(method):
    found = invert_waves(stations(looks_deg=[60]), 100, method=method).isel(cell=0)
    assert float(found.hs) == pytest.approx(1.6, rel=0.3)
    assert found.mean_period.isnull()
    nothing = invert_waves(stations(bragg_snr_db=-30), 100, method=method).isel(cell=0)
    assert nothing.hs.isnull()
    assert not nothing.converged
