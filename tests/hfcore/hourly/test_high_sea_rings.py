"""Rings get storms through the same echo model as narrow beams."""

import numpy as np
import pytest

from hfcore.pipeline import make_products, recording_spectra
from hfcore.simulation import Scene, WaveSystem
from hfcore.site import load_site
from tests.support.compact_coast import NOON, write_compact_site

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(("swell_m", "period_s"), [(6, 14), (11, 17)])
def test_a_compact_station_measures_a_storm(tmp_path, swell_m, period_s):
    sea = WaveSystem(3, 7, 60, s=3, gamma=2) + WaveSystem(swell_m, period_s, 90, s=20, gamma=2)
    path, files = write_compact_site(tmp_path, Scene(sea, (0.1, 0.4)), stations="S", files=1)
    site = load_site(path)
    spectra = [recording_spectra(file, site, "S") for file in files["S"]]
    waves = make_products(site, NOON, spectra)["waves"]
    hs_m = waves.hs.values[np.isfinite(waves.hs.values)]
    assert hs_m.size > 10
    np.testing.assert_allclose(hs_m, np.hypot(3, swell_m), rtol=0.2)
