import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hfcore.doppler.cleaning.axis import BraggAxis
from hfcore.doppler.compact.bearings import find_sources
from hfcore.doppler.compact.first_order import first_order
from hfcore.doppler.compact.speckle import measure_speckle
from tests.support.seasonde_files import BRAGG_HZ, DOPPLER_HZ, bent_response

BEARING_DEG = np.arange(200.0)


def sources_in(covariance, dof=8, bearing_deg=BEARING_DEG):
    return find_sources(covariance, np.eye(3), bent_response(bearing_deg), bearing_deg, dof, 0)


def exact(bearing_deg, power):
    gains = bent_response(np.array(bearing_deg))
    return (gains.T * power @ gains.conj() + 1e-3 * np.eye(3))[None]


@given(st.floats(0, 359.9))
def test_one_source_anywhere_around(bearing_deg):
    found = sources_in(exact([bearing_deg], [2]), bearing_deg=np.arange(360.0))
    assert (found.bearing_deg - bearing_deg + 180) % 360 == pytest.approx([180], abs=0.2)
    assert found.power == pytest.approx([2], rel=0.01)


@given(st.floats(5, 70), st.floats(45, 120), st.floats(0.3, 3))
def test_two_sources(first_deg, apart_deg, power):
    found = sources_in(exact([first_deg, first_deg + apart_deg], [1, power]))
    assert found.bearing_deg == pytest.approx([first_deg, first_deg + apart_deg], abs=1)
    assert found.power == pytest.approx([1, power], rel=0.05)


def test_a_source_beyond_the_pattern_is_not_put_at_its_end():
    assert sources_in(exact([215.0], [1])).bin.size == 0


def test_bearing_errors_match_the_scatter_and_second_sources_are_rare():
    rng = np.random.default_rng(0)
    white = rng.normal(size=(400, 3, 8, 2)) @ [1, 1j]
    voltage = np.linalg.cholesky(exact([80.0], [0.05])) @ white
    found = sources_in(voltage @ voltage.conj().swapaxes(1, 2), dof=16)
    alone = np.bincount(found.bin)[found.bin] == 1
    assert alone.sum() > 340
    ratio = (found.bearing_deg - 80)[alone] / found.bearing_error_deg[alone]
    assert ratio.std() == pytest.approx(1, abs=0.25)


@pytest.mark.parametrize("dof", [2, 8, 40])
def test_degrees_of_freedom_from_speckle(dof):
    power = np.random.default_rng(0).chisquare(dof, (30, 512)) * np.geomspace(1, 100, 512)
    assert measure_speckle(power) == pytest.approx((dof, 1), rel=0.2)


def hump(centre_hz, width_hz, height):
    return height * np.exp(-(((DOPPLER_HZ - centre_hz) / width_hz) ** 4))


@pytest.mark.parametrize(
    ("echo", "limits_hz"),
    [
        pytest.param(hump(BRAGG_HZ, 0.06, 1e4), (-0.09, 0.09), id="broad"),
        pytest.param(
            hump(BRAGG_HZ - 0.025, 0.01, 1e4) + hump(BRAGG_HZ + 0.025, 0.01, 3e3),
            (-0.04, 0.04),
            id="split",
        ),
        pytest.param(
            hump(BRAGG_HZ + 0.03, 0.03, 1e4) + hump(-BRAGG_HZ - 0.03, 0.03, 1e4),
            (-0.075, 0.075),
            id="each line has half of the ring",
        ),
        pytest.param(
            hump(BRAGG_HZ, 0.02, 1e4) + hump(BRAGG_HZ + 0.09, 0.03, 2e3),
            (-0.03, 0.03),
            id="strong second order",
        ),
        pytest.param(
            hump(BRAGG_HZ, 0.02, 1e4) + hump(BRAGG_HZ, 0.14, 500), (-0.035, 0.035), id="merged"
        ),
    ],
)
def test_first_order_limits(echo, limits_hz):
    power = (1 + echo) * np.random.default_rng(0).chisquare(16, (9, echo.size)) / 16
    found = first_order(power, np.ones(9), BraggAxis(DOPPLER_HZ, BRAGG_HZ, 0.18))
    assert np.median(found.limits_hz, 0) == pytest.approx(limits_hz, abs=0.015)
    assert found.bins[:, echo < 1].mean() < 0.01


@pytest.mark.parametrize(("shift_hz", "kept"), [(0.045, 1), (0.13, 0)])
def test_a_weak_line_is_kept_whole_unless_it_lies_apart(shift_hz, kept):
    weak = hump(-BRAGG_HZ + shift_hz, 0.03, 300)
    echo = hump(BRAGG_HZ, 0.03, 1e5) + weak
    power = (1 + echo) * np.random.default_rng(0).chisquare(16, (9, echo.size)) / 16
    found = first_order(power, np.ones(9), BraggAxis(DOPPLER_HZ, BRAGG_HZ, 0.18))
    assert found.bins[:, weak > 30].mean() == pytest.approx(kept, abs=0.02)


def test_limits_follow_a_drifting_line_but_do_not_jump_to_the_second_order():
    drift_hz = np.linspace(-0.06, 0, 20)[:, None]
    line, sideband = hump(BRAGG_HZ + drift_hz, 0.015, 1e4), hump(BRAGG_HZ + 0.12, 0.02, 100)
    power = (1 + line + sideband) * np.random.default_rng(0).chisquare(16, line.shape) / 16
    power[14:][line[14:] > 0.01] = np.nan
    found = first_order(power, np.ones(20), BraggAxis(DOPPLER_HZ, BRAGG_HZ, 0.18))
    assert found.limits_hz[:13].mean(1) == pytest.approx(drift_hz[:13, 0], abs=0.01)
    assert not found.bins[:, sideband > 10].any()


def test_noise_has_no_first_order():
    power = np.random.default_rng(0).chisquare(8, (60, DOPPLER_HZ.size)) / 8
    assert not first_order(power, np.ones(60), BraggAxis(DOPPLER_HZ, BRAGG_HZ, 0.18)).bins.any()
