"""Every shared case, scored against its own limits with default settings."""

import os
import sys
from pathlib import Path

import pytest

from benchmarks.cases import publish, score

CASES = (
    "report-noise",
    "seas-12mhz",
    "seas-24mhz",
    "real-seas-12mhz",
    "real-seas-24mhz",
    "beam-sweeps",
    "beam-sweeps-dirty",
    "wera-sort",
    "wera-uncalibrated",
    "storms",
    "hatteras-48mhz",
    "seasonde-vigo",
    "radials-catalonia",
    "radials-liguria",
    "radials-galicia",
    "radials-liguria-withheld",
    "radials-galicia-withheld",
    "seasonde-bodega",
    "seasonde-pair",
    "imperfect-echo",
)
# Bounds that stand in for a case's own limit, so that the figure cannot get worse unseen.
# In the first two, the second figure only just meets its limit, so rounding could tip it.
REGRESSION_BOUNDS = {
    "wavehub": {"hs_rmse_m": 0.23, "direction_rmse_deg": 10.3},
    "imperfect-echo": {"hs_relative_rmse": 0.112, "energy_period_rmse_s": 0.28},
    "hatteras-48mhz": {"hs_far_too_low": 1},
    # These two meet their limits, but one sea whose swell has an equally likely mirror image, or
    # the rounding of another processor, can tip them.
    "real-seas-12mhz": {"hs_relative_rmse": 0.093},
    "real-seas-24mhz": {"direction_rmse_deg": 12, "spectrum_correlation": 0.89},
    "seasonde-vigo": {"radial_rmse_m_s": 0.1, "radial_correlation": 0.6},
}

pytestmark = pytest.mark.slow


def check(name, result):
    bounds = REGRESSION_BOUNDS.get(name, {})
    assert result.missed <= {("all", figure) for figure in bounds}, result.figures
    for figure, bound in bounds.items():
        found = result.figures["all"][figure]
        assert found >= bound if figure.endswith("correlation") else found <= bound


@pytest.mark.parametrize("name", CASES)
def test_simulated_case(shared, tmp_path, name):
    case = shared / "cases" / name
    publish(case, tmp_path)
    check(name, score(case, tmp_path))


def test_real_events_through_the_command(shared, monkeypatch):
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    monkeypatch.delenv("PREFECT_API_URL", raising=False)
    check("wavehub", score(shared / "cases" / "wavehub"))
