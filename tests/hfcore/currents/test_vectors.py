import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hfcore.currents import combine_radials
from hfcore.currents.vectors import residuals

speeds = st.floats(-2, 2)


def combine(velocity, error, look):
    return combine_radials(*(np.array(part, float)[:, None] for part in (velocity, error, look)))


def test_water_moving_towards_a_radar_in_the_west_goes_west():
    vector = combine([0.5, -0.2], [0.01, 0.03], [90, 0])
    assert (vector.u[0], vector.v[0]) == pytest.approx((-0.5, 0.2))
    assert (vector.u_error[0], vector.v_error[0]) == pytest.approx((0.01, 0.03))


@given(speeds, speeds, st.floats(0, 360), st.floats(5, 175))
def test_two_beams_recover_any_current_with_the_known_dilution(u, v, first, crossing):
    look = np.radians([first, first + crossing])
    vector = combine(-u * np.sin(look) - v * np.cos(look), [0.02, 0.05], np.degrees(look))
    assert (vector.u[0], vector.v[0]) == pytest.approx((u, v), abs=1e-9)
    assert vector.gdop[0] == pytest.approx(np.sqrt(2) / np.sin(np.radians(crossing)))


def test_errors_and_their_correlation_match_the_scatter():
    error, look = np.array([[0.02], [0.06]]), np.array([[20.0], [70.0]])
    vectors = combine_radials(error * np.random.default_rng(1).normal(size=(2, 9000)), error, look)
    assert vectors.u.std() == pytest.approx(vectors.u_error[0], rel=0.03)
    assert vectors.v.std() == pytest.approx(vectors.v_error[0], rel=0.03)
    correlation = np.corrcoef(vectors.u, vectors.v)[0, 1]
    assert correlation == pytest.approx(vectors.uv_correlation[0], abs=0.02)


def test_radials_count_by_their_precision():
    vector = combine([0.0, -0.5, 0.0], [0.01, 0.03, 0.01], [90, 90, 0])
    assert vector.u[0] == pytest.approx(0.05)
    assert vector.u_error[0] == pytest.approx((0.01**-2 + 0.03**-2) ** -0.5)


def test_a_residual_over_its_freedom_is_the_miss_of_the_others_prediction():
    rng = np.random.default_rng(0)
    velocity, error, look = (
        rng.normal(size=(4, 9)),
        rng.uniform(1, 3, (4, 9)),
        rng.uniform(0, 360, (4, 9)),
    )
    velocity[2:, 0] = np.nan
    residual, freedom = residuals(velocity, error, look)
    others, angle = combine_radials(velocity[1:], error[1:], look[1:]), np.radians(look[0])
    miss = velocity[0] + others.u * np.sin(angle) + others.v * np.cos(angle)
    np.testing.assert_allclose(residual[0, 1:] / freedom[0, 1:], miss[1:])
    np.testing.assert_allclose(freedom.sum(0), [0] + [2] * 8)


@pytest.mark.parametrize(("velocity", "look"), [([1, np.nan], [0, 90]), ([1, -1], [30, 210])])
def test_no_vector_without_crossing_beams(velocity, look):
    vector = combine(velocity, [0.01, 0.01], look)
    assert np.isnan([vector.u, vector.v, vector.u_error, vector.gdop]).all()
