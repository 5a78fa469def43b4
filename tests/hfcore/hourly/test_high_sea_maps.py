"""What is published of a storm."""

import numpy as np
import pytest

from hfcore.masks import site_map
from hfcore.physics.dispersion import bragg_frequency_hz, radar_wavenumber_rad_m
from hfcore.pipeline import make_products
from hfcore.quality import Reason
from hfcore.simulation import Sampling, WaveSystem, as_cell_spectra, measure_spectrum
from tests.support.equator_site import make_site
from tests.support.hours import HOUR, at, measured, verdict

K0 = radar_wavenumber_rad_m(24.5e6)
GOOD, SUSPECT, FAILED = (1, Reason(0)), (3, Reason.SEA_TOO_HIGH), (4, Reason.SEA_TOO_HIGH)


def one_cell(**tables):
    return make_site((0.1, 0.01, 1), (0, 0.01, 1), **tables)


@pytest.mark.parametrize(
    ("says", "masks", "expected"),
    [
        ({"hs": 3.9 / K0, "saturation": 1.4, "beta": 3.0}, {}, GOOD),
        ({"hs": 3.9 / K0, "saturation": 1.4, "beta": 3.0}, {"high_k0_hs_fail": 2}, FAILED),
        ({"hs": 3.9 / K0, "saturation": 1.4, "beta": 3.0}, {"high_k0_hs_suspect": 3}, SUSPECT),
        ({"hs": 8.1 / K0, "saturation": 1.6, "beta": 12.0}, {}, FAILED),
        ({"hs": 2.0, "saturation": 0.4}, {}, GOOD),
        ({"hs": 2.0, "saturation": 0.6}, {}, SUSPECT),
        ({"hs": 2.0, "saturation": 1.4}, {}, FAILED),
        ({"hs": 2.0, "saturation": 0.5, "beta": 0.1}, {}, GOOD),
        ({"hs": 2.0, "saturation": 1.4, "beta": 0.1}, {}, FAILED),
    ],
)
def test_the_limit_follows_the_echo_and_its_model(make, inversion, says, masks, expected):
    site = one_cell(masks=masks, quality={"hs_suspect_m": 20})
    inversion.says = says | {"radial_velocity_m_s": 0.0, "radial_velocity_error_m_s": 0.01}
    assert verdict(make(site), "hs", 0) == expected


def storm_products(**tables):
    """A 7.5 m sea with no current, in which the line finder was off by 0.2 m/s and 20 dB."""
    site, rng, spectra = one_cell(**tables), np.random.default_rng(0), []
    for station in site.stations:
        echo = measure_spectrum(
            WaveSystem(7.5, 12.5, 70, s=3, gamma=2),
            radar_frequency_hz=24.5e6,
            look_deg=site_map(site).look_deg.sel(station=station.id).item(),
            depth_m=50,
            rng=rng,
            sampling=Sampling(7000, 0.26, 512),
            bragg_snr_db=45,
        )
        found = measured(site, station.id, radial_velocity_m_s=0.2, bragg_ratio_db=0.0)
        found = found.drop_dims("doppler").assign(as_cell_spectra([echo]))
        spectra.append(found.assign(bragg_hz=("cell", [bragg_frequency_hz(24.5e6, 50)])))
    return make_products(site, HOUR, spectra)


@pytest.mark.parametrize(
    ("tables", "has_height"),
    [
        ({}, True),
        ({"masks": {"hs_range_km": 5}}, False),
        ({"waves": {"method": "barrick"}}, False),
    ],
)
def test_currents_and_wind_come_from_the_whole_hump(tables, has_height):
    products = storm_products(**tables)
    assert np.hypot(at(products, "u", 0), at(products, "v", 0)) < 0.07
    assert at(products, "wind_direction", 0) == pytest.approx(70, abs=20)
    if has_height:
        assert at(products, "hs", 0) == pytest.approx(7.5, rel=0.08)
    else:
        assert np.isnan(at(products, "hs", 0))
        assert (Reason.SEA_TOO_HIGH in verdict(products, "hs", 0)[1]) == ("waves" in tables)
