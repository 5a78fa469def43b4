"""Interference as real radars meet it: in real cross spectra, and planted in a known echo."""

import numpy as np
import pytest
import xarray as xr

from hfcore.doppler import combine_spectra
from hfcore.doppler.cleaning.axis import BraggAxis
from hfcore.doppler.cleaning.interference import find_interference
from hfcore.hourly.currents import current_map
from hfcore.hourly.hour import Hour
from hfcore.physics.dispersion import DEEP_WATER_M, bragg_frequency_hz, radar_wavelength_m
from hfcore.plots.reasons import main_reasons
from hfcore.quality import Flag, Reason
from hfcore.readers import read_recording
from hfcore.site.doppler import DopplerSettings
from tests.support import toy

DOPPLER_HZ = np.arange(-128, 128) / 128
RANGE_M = toy.CELL_M * np.arange(1, 41)
MAX_SHIFT_HZ = 4 / toy.WAVELENGTH_M
NOISE = 1e-3


class RealFile:
    def __init__(self, path):
        recording = read_recording(path)
        frequency_hz = recording.radar_frequency_hz
        self.doppler_hz = recording.doppler.values
        bragg_hz = float(bragg_frequency_hz(frequency_hz, DEEP_WATER_M))
        axis = BraggAxis(self.doppler_hz, bragg_hz, 4 / radar_wavelength_m(frequency_hz))
        self.spoiled, self.found = find_interference(
            recording.power.values, axis, DopplerSettings()
        )

    def blanked(self, first, last, low_hz, high_hz):
        """The share of a box, read off the file's picture, that is left out."""
        bins = (self.doppler_hz >= low_hz) & (self.doppler_hz <= high_hz)
        return self.spoiled[first : last + 1, bins].mean()


@pytest.fixture
def real(shared):
    return lambda pattern: RealFile(min(shared.glob(pattern)))


def test_the_ionosphere_goes_and_the_gulf_stream_stays(real):
    haty = real("reference/seasonde/*HATY*")
    assert haty.blanked(18, 20, -0.5, -0.3) > 0.7
    assert haty.blanked(3, 16, -0.3, -0.19) < 0.01
    assert haty.blanked(22, 30, -0.3, -0.19) < 0.01
    assert haty.blanked(0, 16, 0.17, 0.28) < 0.01
    assert {19} <= set(np.flatnonzero(haty.found.lost_currents)) <= set(range(17, 22))


def test_carriers_and_a_band_on_one_line_leave_the_other_line(real):
    nwtp = real("reference/seasonde/*NWTP*")
    assert nwtp.blanked(3, 62, -0.795, -0.77) > 0.9
    assert nwtp.blanked(35, 62, -0.45, -0.25) > 0.85
    assert nwtp.blanked(4, 9, -0.39, -0.35) < 0.1
    assert nwtp.blanked(0, 62, 0.25, 0.45) < 0.01
    assert not nwtp.found.lost_currents[2:30].any()
    assert nwtp.found.lost_waves[30:].mean() > 0.9


def test_merged_orders_are_named_and_not_blanked(real):
    lpwr = real("reference/seasonde/*LPWR*")
    assert lpwr.found.merged_orders[:40].mean() > 0.9
    assert lpwr.blanked(0, 62, -1, -0.02) + lpwr.blanked(0, 62, 0.02, 1) < 0.005


def test_a_spurious_echo_goes_and_the_sea_beyond_it_stays(real):
    stv1 = real("reference/seasonde/*STV1*")
    assert stv1.blanked(6, 8, -0.3, 0.3) > 0.95
    assert stv1.found.lost_waves[5:8].all()
    assert stv1.blanked(12, 30, -0.44, -0.36) + stv1.blanked(14, 30, 0.33, 0.56) < 0.02
    assert not stv1.found.lost_waves[12:].any()


def test_bodegas_noise_bands_go_and_its_second_order_stays(real):
    bodega = real("cases/seasonde-bodega/recordings/**/*1730.cs")
    assert bodega.blanked(20, 78, 0.75, 1) > 0.95
    assert bodega.blanked(2, 12, -0.55, -0.15) + bodega.blanked(2, 12, 0.15, 0.55) < 0.03
    assert not (bodega.found.lost_waves | bodega.found.merged_orders)[:40].any()


def test_vigos_land_echo_goes_and_its_second_order_stays(real):
    vigo = real("cases/seasonde-vigo/recordings/**/*0640.cs")
    assert vigo.blanked(41, 42, -0.25, 0.25) > 0.9
    assert vigo.blanked(5, 35, -1.3, -0.03) + vigo.blanked(5, 35, 0.03, 0.85) < 0.02
    assert not vigo.found.lost_waves[:35].any()


def sea(current_m_s):
    """Mean power over (..., range, doppler), which reaches the noise at about range 35."""
    return toy.density(DOPPLER_HZ, current_m_s) * (RANGE_M[:, None] / 5000) ** -4.0 + NOISE


def speckled(mean, seed=0):
    return mean * np.random.default_rng(seed).gamma(8, 1 / 8, mean.shape)


def found_in(power):
    return find_interference(
        power, BraggAxis(DOPPLER_HZ, toy.BRAGG_HZ, MAX_SHIFT_HZ), DopplerSettings()
    )


def ionosphere(level):
    layer = np.zeros((RANGE_M.size, DOPPLER_HZ.size))
    layer[9:13] = level * np.exp(-0.5 * (DOPPLER_HZ / 0.4) ** 2)
    return layer


@pytest.mark.parametrize("seed", range(12))
def test_a_clean_sea_loses_nothing_whatever_its_currents(seed):
    rng = np.random.default_rng(seed)
    jet = rng.uniform(-0.7, 0.7) * np.exp(-(((np.arange(40) - rng.uniform(5, 30)) / 6) ** 2))
    shear = rng.uniform(-0.6, 0.6) * np.linspace(-1, 1, 40)
    spoiled, found = found_in(speckled(sea(jet + shear), seed))
    assert spoiled[:, np.abs(DOPPLER_HZ) > 0.02].mean() < 0.02
    assert not (found.lost_waves | found.merged_orders).any()


def test_a_distant_jet_beside_the_lines_is_not_a_carrier():
    far = RANGE_M[:, None] > 33_000
    mean = 300 * (sea(np.zeros(40)) - NOISE + 0.1 * far * (sea(np.full(40, 0.35)) - NOISE)) + NOISE
    assert found_in(speckled(mean))[0][:, np.abs(DOPPLER_HZ) > 0.02].mean() < 0.003


def test_a_strait_between_two_shores_is_not_spread_echo():
    mean = np.full((40, 256), NOISE)
    mean[6:11] = 30 * sea(np.zeros(40))[6:11] - 29 * NOISE
    spoiled, _ = found_in(speckled(mean))
    assert spoiled[:, np.abs(DOPPLER_HZ) > 0.02].mean() < 0.02


def test_odd_arrays_give_no_error():
    rng = np.random.default_rng(0)
    for ranges in (1, 4, 9, 12, 40):
        power = speckled(sea(np.zeros(40)))[:ranges]
        holed = np.where(rng.random(power.shape) < 0.3, np.nan, power)
        for odd in (power * np.nan, power * 0, np.ones_like(power), holed):
            spoiled, found = found_in(odd)
            assert spoiled.shape == power.shape
            assert not found.lost_currents.any()


def array_spectra(extra, seed=0):
    mean = sea(np.full((toy.BEARINGS_DEG.size, 40), 0.3)) + extra
    recording = xr.Dataset(
        {"power": (("beam", "range", "doppler"), speckled(mean, seed))},
        {"bearing": ("beam", toy.BEARINGS_DEG), "range": RANGE_M, "doppler": DOPPLER_HZ},
        {"station": "A", "radar_frequency_hz": toy.FREQUENCY_HZ, "duration_s": 600.0},
    )
    return toy.process(recording.assign_coords(time=toy.START + np.timedelta64(seed, "m")))


def judged(spectra):
    hour = Hour(toy.make_site({"beam_width_deg": 15}), [spectra])
    return hour, current_map(hour).isel(station=0)


def test_an_array_flags_the_ranges_that_the_ionosphere_buries():
    spectra = array_spectra(ionosphere(30))
    _, radials = judged(spectra)
    buried = (spectra.range_m > 15_500) & (spectra.range_m < 19_000)
    assert buried.sum() >= 5
    assert (radials.radial_flag[buried] == Flag.FAIL).all()
    places, keys = main_reasons(
        radials.radial_flag.values, radials.radial_reasons.values, "current"
    )
    assert {keys[place].label for place in places[buried]} == {"Interference"}
    clear = (spectra.range_m < 11_500) | (spectra.range_m > 22_500)
    assert (radials.radial_flag[clear] == Flag.PASS).all()
    assert float(abs(radials.radial_velocity - 0.3).max()) < 0.02


def test_a_weaker_layer_takes_the_waves_and_leaves_the_currents():
    spectra = array_spectra(ionosphere(0.02))
    hour, radials = judged(spectra)
    buried = ((spectra.range_m > 15_500) & (spectra.range_m < 19_000)).values
    waves = hour.stations_for("hs")
    assert (waves.reasons[0, buried] & Reason.INTERFERENCE).all()
    assert (waves.flag[0, buried] >= Flag.SUSPECT).all()
    np.testing.assert_allclose(radials.radial_velocity[buried], 0.3, atol=0.02)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "reason", "rings"),
    [("HATY", Reason.INTERFERENCE, (18, 20)), ("LPWR", Reason.SEA_TOO_HIGH, (5, 40))],
)
def test_a_compact_station_flags_what_cannot_be_cleaned(shared, code, reason, rings):
    recording = read_recording(min(shared.glob(f"reference/seasonde/*{code}*")))
    # The file comes without its pattern, so all its power is given one bearing: due east.
    response = np.array([0.5**0.5, 0.5**0.5, 1])
    shape = np.outer(response, response) + np.diag([0.01, 0.01, 0])
    recording["covariance"].values[:] = recording.power.values[..., None, None] * shape
    ring_m = recording.range.values
    step_deg = ring_m[30] / 111e3 / 30
    station = {
        "antenna_pattern": shared / "cases/seasonde-vigo/IdealPattern.txt",
        "seasonde": {"antenna_bearing_deg": 135, "phases_deg": (0, 0)},
    }
    grid = {
        "longitude": {"start": 10 + step_deg, "step": 1.3 * step_deg, "count": 30},
        "latitude": {"start": 40, "step": step_deg, "count": 1},
    }
    site = toy.make_site(station, grid=grid)
    spectra = toy.process(recording, site)
    hour = Hour(site, [spectra])
    radials = current_map(hour).isel(station=0)
    flagged = (radials.radial_reasons.values & reason) > 0
    within = (spectra.range_m.values >= ring_m[rings[0]]) & (
        spectra.range_m.values <= ring_m[rings[1]]
    )
    assert within.sum() >= 2
    assert flagged[within].mean() > 0.9
    if reason == Reason.INTERFERENCE:
        assert radials.radial_velocity[within].isnull().all()
        assert (hour.stations_for("hs").reasons[0, within] & reason).all()
        assert not flagged[:15].any()


def test_a_clean_recording_of_the_hour_stands_in_for_a_spoiled_one():
    clean = array_spectra(0, seed=1)
    both = combine_spectra([array_spectra(ionosphere(30)), clean])
    _, radials = judged(both)
    np.testing.assert_allclose(radials.radial_velocity, 0.3, atol=0.02)
    np.testing.assert_allclose(toy.sideband_share(both), toy.sideband_share(clean), rtol=0.35)
