"""The one model of the echo, against the full quadrature and its own finite differences."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import skellam

from hfcore.simulation import Sampling
from hfcore.waves.inversion import station_views
from hfcore.waves.systems import departures
from hfcore.waves.systems.field import MODE_COUNT
from hfcore.waves.systems.model import CellModel
from hfcore.waves.systems.orders import spread_of
from hfcore.waves.systems.prediction import predict
from tests.support.exact_echo import exact_echo, ideal_unknowns
from tests.support.seas import DEPTH_M, SWELL, WIND_SEA, stations_seeing

SEAS = {"low": (0.2, -5.0), "high": (0.14, -2.0), "storm": (0.1, 0.5)}


def model_of(looks_deg=(40, 115), sweep_s=0.26, bins=512):
    sampling = Sampling(2**15, sweep_s, bins)
    seen = stations_seeing(
        WIND_SEA + SWELL, looks_deg=looks_deg, radar_hz=24.5e6, sampling=sampling
    )
    return CellModel.of([viewer.at(0) for viewer in station_views(seen, DEPTH_M)])


@given(st.floats(0, 3), st.floats(0, 3))
def test_the_spread_of_one_swell_is_skellams_distribution(below, above):
    spread, first = spread_of(np.array([below, 0, 0.0]), np.array([above, 0, 0.0]))
    expected = skellam.pmf(first + np.arange(spread.size), above + 1e-12, below + 1e-12)
    np.testing.assert_allclose(spread, expected, atol=2e-5)
    assert spread.sum() == pytest.approx(1, abs=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("sea", SEAS)
@pytest.mark.parametrize("bins", [512, 2048])
def test_the_model_is_the_full_quadrature_to_all_orders(sea, bins):
    model = model_of([30], bins=bins)
    (view,), (look,), unknowns = model.views, model.looks, ideal_unknowns(model, *SEAS[sea])
    echo, bands = view.echo, view.bands
    edges_hz = (np.arange(bins + 1) - 0.5 - echo.zero_bin - echo.shift_bins) * echo.bin_hz
    width_hz = look.width * echo.step_bins * echo.bin_hz
    exact = exact_echo(model, unknowns, edges_hz, width_hz, look_deg=30, depth_m=DEPTH_M)
    exact = np.array([exact[first : last + 1].sum() for first, last in bands.bins])
    ours = model.predict(unknowns).echo * bands.bin_count
    apart = np.log(ours / ours.sum() / (exact / exact.sum()), where=ours * exact > 0, out=0 * ours)
    is_strong = exact > 0.01 * exact[~bands.is_line].max()
    assert is_strong.sum() > 20
    assert abs(apart[bands.is_line]).max() < 0.05
    assert np.sqrt(np.mean(apart[is_strong] ** 2)) < 0.1


def jacobian_errors(sea):
    """Relative to finite differences: of each unknown, and last of the field."""
    model, rng = model_of(sweep_s=0.5, bins=256), np.random.default_rng(0)  # the echo wraps round
    unknowns = ideal_unknowns(model, *SEAS[sea])
    scales = np.minimum(model.problem.priors[: unknowns.size, 1], 1)
    unknowns[: model.first_system] = (
        0.3 * (scales * rng.normal(size=scales.size))[: model.first_system]
    )
    unknowns[departures.beam_places(model.views) + departures.GAIN] = 19
    field = 0.2 * rng.standard_normal(MODE_COUNT).astype(np.float32)
    at = predict(model.looks, model.problem, unknowns, field, model.problem.field, True)

    def error(expected, step, field_step):
        lower, upper = (
            model.predict(unknowns + sign * step, field + sign * field_step).residual
            for sign in (-1, 1)
        )
        return np.linalg.norm((lower - upper) / 2 - expected) / (np.linalg.norm(expected) + 3e-4)

    assert abs(at.jacobian).max(1).min() > 0
    field_step = 0.003 * rng.standard_normal(MODE_COUNT).astype(np.float32)
    errors = [error(step @ at.jacobian, step, 0 * field) for step in np.diag(0.01 * scales)]
    return [*errors, error(field_step @ at.by_basis, 0 * unknowns, field_step)]


def test_the_jacobian_by_every_unknown_matches_finite_differences():
    errors = np.array([jacobian_errors(sea) for sea in SEAS])
    # It takes each column to be level, and a difference may span the kink of min(σ2 / σ1, s).
    assert errors.min(0).max() < 0.05
    assert np.quantile(errors, 0.9) < 0.06
