import numpy as np
import pytest
import xarray as xr

from hfcore.readers.lonlat_grid import grids_around
from hfcore.readers.model import FormatError


def test_only_nodes_around_the_site_count_towards_the_limit():
    axis = np.linspace(0, 10, 20_001)
    depths = np.broadcast_to(np.float32(50), (axis.size, axis.size))
    grid = xr.Dataset({"z": (("lat", "lon"), depths)}, {"lat": axis, "lon": axis})
    assert grids_around(grid, (1, 1, 1.01, 1.01))["z"].mean() == 50
    with pytest.raises(FormatError, match="limit of 50,000,000 nodes"):
        grids_around(grid, (1, 1, 9, 9))
