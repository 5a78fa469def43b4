import os
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import ndtr

from hfcore.physics import sea_echo
from hfcore.physics.coupling import first_order_weight
from hfcore.support.simd import quick_exp, quick_log
from hfcore.waves.forward import echo_and_jacobian, echo_model
from hfcore.waves.grid import BEAM_ANGLE_RAD, DIRECTION_DEG, FREQUENCY_HZ
from hfcore.waves.parameters import wave_parameters
from hfcore.waves.partitions import partition_parameters
from hfcore.waves.systems.pooling import pool_scale
from hfcore.waves.tables import coupling_table
from tests.support.seas import SWELL, WIND_SEA

STARTS = np.arange(0.53, 1.8, 0.04)
ETA_EDGES = np.concatenate([-STARTS[::-1, None] - [0.04, 0], STARTS[:, None] + [0, 0.04]])


def on_nodes(sea, table):
    frequency_hz = FREQUENCY_HZ[: table.frequency_count]
    return np.log(sea(frequency_hz, np.degrees(BEAM_ANGLE_RAD)[:, None]) + 1e-14)


@pytest.mark.parametrize(("radar_hz", "depth_m"), [(12.3e6, 15), (24.5e6, 300), (42e6, 40)])
def test_tables_agree_with_the_full_quadrature(radar_hz, depth_m):
    sea, table = WIND_SEA + SWELL, coupling_table(radar_hz, depth_m)
    model = echo_model(table, ETA_EDGES, 0.025)
    ours = echo_and_jacobian(model, on_nodes(sea, table))[0] * first_order_weight(radar_hz, depth_m)

    fine = np.arange(-2.2, 2.2, 0.002)
    radar = {"radar_frequency_hz": radar_hz, "look_deg": 0, "depth_m": depth_m}
    full = sea_echo(sea, fine * table.bragg_hz, **radar)
    shares = ndtr((ETA_EDGES[..., None] - fine[1:] + 0.001) / 0.025)
    expected = (shares[:, 1] - shares[:, 0]) @ full.second_order
    line = (ETA_EDGES[:, 0] < 1) & (ETA_EDGES[:, 1] > 1)
    assert ours[line] == pytest.approx(full.first_order_positive + expected[line], rel=0.01)
    strong = (expected > 0.03 * expected.max()) & (ETA_EDGES[:, 0] > 0) & ~line
    assert strong.sum() > 8
    np.testing.assert_allclose(ours[strong], expected[strong], rtol=0.15)
    assert ours[strong].sum() == pytest.approx(expected[strong].sum(), rel=0.04)


def test_echo_jacobian_matches_finite_differences():
    table = coupling_table(24.5e6, 30)
    model, x = echo_model(table, ETA_EDGES, 0.02), on_nodes(WIND_SEA + SWELL, table)
    power, jacobian = echo_and_jacobian(model, x)
    for nudge in np.random.default_rng(0).normal(size=(5, *x.shape)) * 0.01:
        above, below = (echo_and_jacobian(model, x + side * nudge)[0] for side in (1, -1))
        expected = np.tensordot(nudge, jacobian) / power
        np.testing.assert_allclose((above - below) / 2 / power, expected, atol=2e-5)


def test_a_spectrum_on_another_grid_is_refused():
    with pytest.raises(ValueError, match="not on the grid"):
        echo_and_jacobian(echo_model(coupling_table(24.5e6, 30), ETA_EDGES, 0.02), np.ones((24, 5)))


@given(st.floats(-39, 39, width=32))
def test_quick_functions_have_single_precision(x):
    assert quick_exp(x) == pytest.approx(np.exp(x), rel=1e-5)
    assert quick_log(np.exp(x)) == pytest.approx(x, abs=1e-5)


@pytest.mark.slow
def test_uncompiled_kernels_give_the_same_echo(tmp_path):
    script = """
import sys, numpy as np
from hfcore.waves.forward import echo_and_jacobian, echo_model
from hfcore.waves import tables
tables._RINGS_PER_NODE, tables._ANGLE_COUNT = 1, 6
table = tables.coupling_table(8e6, 30)
model = echo_model(table, np.array([[0.95, 1.05], [1.2, 1.3], [1.3, 1.5]]), 0.02)
x = np.random.default_rng(0).normal(-6, 1, (24, table.frequency_count))
np.save(sys.argv[1], echo_and_jacobian(model, x)[1])
"""
    for off in "01":
        environment = os.environ | {"NUMBA_DISABLE_JIT": off}
        subprocess.run([sys.executable, "-c", script, tmp_path / off], env=environment, check=True)
    compiled, plain = (np.load(tmp_path / f"{off}.npy") for off in "01")
    np.testing.assert_allclose(compiled, plain, rtol=1e-3, atol=1e-6 * compiled.max())


def on_grid(sea):
    return sea(FREQUENCY_HZ[:, None], DIRECTION_DEG)[None]


def test_parameters_of_a_bretschneider_sea_are_the_analytic_ones():
    sea = type(WIND_SEA)(2.0, 10.0, 353, s=9, gamma=1)
    found = {name: value[0] for name, value in wave_parameters(on_grid(sea)).items()}
    expected = {
        "hs": 2.0,
        "peak_period": 10.0,
        "mean_period": 7.718,
        "zero_crossing_period": 7.104,
        "energy_period": 8.572,
        "mean_direction": 353,
        "peak_direction": 353,
        "spread": np.degrees(np.sqrt(2 / (9 + 1))),
    }
    assert found == pytest.approx(expected, rel=0.01)


def test_partitions_recover_swell_and_wind_sea():
    both = partition_parameters(on_grid(WIND_SEA + SWELL))
    for name, system in (("wind_sea", WIND_SEA), ("swell", SWELL)):
        assert both[f"{name}_hs"] == pytest.approx(system.hs_m, rel=0.04)
        assert both[f"{name}_peak_period"] == pytest.approx(system.peak_period_s, rel=0.02)
        assert both[f"{name}_direction"] == pytest.approx(system.from_deg, abs=3)
    storm = partition_parameters(on_grid(type(WIND_SEA)(5.0, 10.5, 200)))
    assert storm["wind_sea_hs"] == pytest.approx(5, rel=0.01)
    assert storm["swell_hs"] < 0.05
    assert np.isnan(storm["swell_peak_period"]).all()


def pooled(levels, spacing_m):
    """Cells whose only error is a common scale, on a square grid."""
    variance = np.full(levels.size, 0.04)
    cells = dict.fromkeys(["short_level", "echo_short_level"], levels.ravel())
    cells |= dict.fromkeys(["short_level_variance", "echo_short_level_variance"], variance)
    cells |= {"hs_variance": variance / 4, "short_level_with_hs": variance / 2}
    position_m = np.indices(levels.shape).reshape(2, -1).T * spacing_m + 1.0
    factor, left = pool_scale(cells, position_m, 0.0)
    return levels + np.log(factor).reshape(levels.shape), 4 * left


def test_pooling_halves_speckle_and_claims_what_is_left():
    after, variance = pooled(np.random.default_rng(0).normal(0, 0.2, (20, 20)), 3000)
    assert after.std() < 0.1
    assert np.sqrt(variance.mean()) == pytest.approx(after.std(), rel=0.2)


def test_pooling_keeps_a_real_front_and_leaves_far_cells_alone():
    front = np.repeat([[0.0] * 6 + [1.5] * 6], 12, axis=0)
    assert abs(pooled(front, 3000)[0] - front).max() < 0.35
    np.testing.assert_allclose(pooled(front, 50_000)[0], front, atol=1e-9)
