import numpy as np
import pytest

from hfcore.currents import sea_modes
from hfcore.currents.sea_modes import SeaModes
from hfcore.currents.water import Water


def basin(columns, rows, wall_after=None):
    """Cells of 1 km, perhaps with a wall east of one column."""
    index = np.arange(columns * rows).reshape(rows, columns)
    sides = (index[:, :-1], index[:, 1:]), (index[:-1], index[1:])
    links = np.hstack([np.reshape(side, (2, -1)) for side in sides])
    links = links[:, (links[0] % columns != wall_after) | (links[1] - links[0] > 1)]
    return Water(1000.0 * np.column_stack(np.divmod(index.ravel(), columns)[::-1]), links)


@pytest.mark.parametrize("most_nodes", [2000, 150])
def test_a_rectangle_has_its_analytic_modes(monkeypatch, most_nodes):
    monkeypatch.setattr(sea_modes, "MOST_NODES", most_nodes)
    modes = SeaModes.of(basin(40, 25))
    assert len(modes.shapes) <= most_nodes
    exact = np.sort(np.hypot(np.arange(9)[:, None] / 40e3, np.arange(9) / 25e3), None) * np.pi
    np.testing.assert_allclose(modes.wavenumber_rad_m[:10], exact[:10], rtol=0.04, atol=1e-9)


def test_nothing_is_shared_across_a_wall_that_cuts_through_blocks(monkeypatch):
    monkeypatch.setattr(sea_modes, "MOST_NODES", 60)
    modes = SeaModes.of(basin(30, 20, wall_after=13))
    shapes = modes.blend @ modes.shapes
    covariance = shapes / (1 + (5e3 * modes.wavenumber_rad_m) ** 2) ** 2 @ shapes.T
    assert covariance[313, 312] > 0.9 * covariance[313, 313]
    assert abs(covariance[313, 314]) < 1e-9 * covariance[313, 313]


def test_a_swirl_has_no_outflow_and_a_source_has_its_divergence():
    water = basin(6, 5)
    east, north = 1e-5 * water.places_m.T
    np.testing.assert_allclose(water.outflow() @ np.r_[-north, east], np.zeros(12), atol=1e-12)
    np.testing.assert_allclose(water.outflow() @ np.r_[east, north], 2e-5 * 1000)


def test_only_narrow_gaps_are_holes():
    covered = np.ones((20, 30), bool)
    covered[5:7, 5:7] = covered[:, 20:] = False
    holes = basin(30, 20).holes(covered.ravel(), 2000).reshape(20, 30)
    assert np.argwhere(holes).tolist() == [[5, 5], [5, 6], [6, 5], [6, 6]]
