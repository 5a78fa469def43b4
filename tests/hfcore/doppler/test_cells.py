import numpy as np
import pytest
import xarray as xr

from hfcore.doppler import cell_spectra, combine_spectra, noise_by_range
from hfcore.errors import RecordingError
from hfcore.masks import site_map
from hfcore.stations import station_hours
from tests.support import toy

SITE = toy.make_site()
LATER = toy.START + np.timedelta64(20, "m")


def spectra_with(*arguments, **options):
    return toy.process(toy.cell_recording(SITE, *arguments, **options), SITE)


def test_spectra_find_their_cells_in_any_order():
    currents = np.linspace(-1, 1, 30)
    chosen = np.random.default_rng(0).permutation(30)[:20]
    spectra = toy.process(toy.cell_recording(SITE, currents).isel(cell=chosen), SITE)
    assert np.flatnonzero(spectra.seen).tolist() == sorted(chosen)
    np.testing.assert_allclose(spectra.radial_velocity_m_s[chosen], currents[chosen], atol=0.02)
    assert (spectra.time[chosen] == toy.START + np.timedelta64(300, "s")).all()


def test_masked_cells_are_not_worked_on():
    cells = site_map(SITE)
    cells["sea"][:7] = False
    spectra = cell_spectra(toy.cell_recording(SITE), SITE, SITE.stations[0], cells)
    np.testing.assert_array_equal(spectra.seen, cells.sea)


def test_a_grid_across_the_date_line():
    grid = {
        "longitude": {"start": 179.95, "step": 0.05, "count": 3},
        "latitude": {"start": -17.0, "step": 0.05, "count": 1},
    }
    site = toy.make_site({"longitude": 179.8, "latitude": -17.0}, grid=grid)
    recording = toy.cell_recording(site, [0.1, 0.2, 0.3])
    spectra = toy.process(
        recording.assign_coords(longitude=("cell", [179.95, -180, -179.95])), site
    )
    np.testing.assert_allclose(spectra.radial_velocity_m_s, [0.1, 0.2, 0.3], atol=0.02)


def test_several_spectra_in_one_cell_are_aligned():
    pair = [toy.cell_recording(SITE, current) for current in (0.1, 0.5)]
    spectra = toy.process(xr.concat(pair, "cell", coords="minimal", compat="override"), SITE)
    np.testing.assert_allclose(spectra.radial_velocity_m_s, 0.3, atol=0.02)
    assert toy.line_width_hz(spectra) < 0.008


def test_only_a_map_with_a_stated_cell_size_fills_smaller_cells():
    lone = toy.cell_recording(SITE).isel(cell=[14])
    assert toy.process(lone, SITE).seen.sum() == 1
    assert toy.process(lone.assign_attrs(cell_size_m=4000.0), SITE).seen.sum() == 5


def test_blanked_bins_become_nan():
    recording = toy.cell_recording(SITE)
    recording.power[:, 124:133] = 3e-5
    blank = toy.process(recording, SITE).power.isnull()
    assert blank[:, 124:133].all()
    assert blank.sum() == 30 * 9


def test_a_doppler_axis_counted_from_its_first_bin_is_refused():
    recording = toy.cell_recording(SITE)
    with pytest.raises(RecordingError, match=r"0 to 1\.99 Hz, miss a Bragg line at ±0\.5"):
        toy.process(recording.assign_coords(doppler=recording.doppler + 1), SITE)


def test_spectra_off_the_grid_are_refused():
    recording = toy.cell_recording(SITE)
    with pytest.raises(RecordingError, match="no sea cell"):
        toy.process(recording.assign_coords(latitude=recording.latitude + 1), SITE)


@pytest.mark.parametrize("megahertz", [8.3, 13.5, 16.15, 42])
def test_lines_spaced_for_another_frequency_are_refused(megahertz):
    recording = toy.cell_recording(SITE).assign_attrs(radar_frequency_hz=megahertz * 1e6)
    with pytest.raises(RecordingError, match=r"wrong frequency.*about 2[45] MHz"):
        toy.process(recording, SITE)


def test_noise_of_spectra_at_cells_is_gathered_by_range():
    noise = noise_by_range(toy.cell_recording(SITE), SITE.stations[0])
    np.testing.assert_allclose(noise.noise_db, -40, atol=0.4)
    assert noise["range"].values.tolist() == [10_500, 13_500, 16_500, 19_500, 22_500]


def test_combining_removes_each_shift_and_adds_the_degrees_of_freedom():
    parts = [
        toy.process(toy.cell_recording(SITE, *case).assign_attrs(dof=40.0), SITE)
        for case in ((0.1, 1, toy.START), (0.5, 2, LATER))
    ]
    joined = combine_spectra(parts)
    xr.testing.assert_identical(joined, combine_spectra(parts[::-1]))
    assert float(joined.radial_velocity_m_s.mean()) == pytest.approx(0.3, abs=0.015)
    assert toy.line_width_hz(joined) < 0.008  # unaligned it would be 0.033
    assert toy.sideband_share(joined).mean() == pytest.approx(toy.SIDEBAND_SHARE, rel=0.08)
    np.testing.assert_allclose(joined.dof, 80)
    np.testing.assert_allclose(joined.radial_velocity_error_m_s, 0.2, rtol=0.1)
    assert (joined.time == toy.START + np.timedelta64(15, "m")).all()


def test_recordings_that_agree_lower_the_error():
    parts = [spectra_with(0.3, seed) for seed in range(4)]
    ratio = combine_spectra(parts).radial_velocity_error_m_s / parts[0].radial_velocity_error_m_s
    assert 0.4 < ratio.median() < 0.65


def test_combining_other_axes_gains_and_nearby_frequencies():
    other = toy.cell_recording(
        SITE, 0.3, 1, LATER, np.arange(-200, 200) * 0.009, toy.BRAGG_HZ * np.sqrt(1.025)
    ).assign_attrs(radar_frequency_hz=toy.FREQUENCY_HZ * 1.025)
    other["power"] = other.power * 1e6
    joined = combine_spectra([spectra_with(0.3), toy.process(other, SITE)])
    assert joined.sizes["doppler"] == 256
    assert toy.line_width_hz(joined) < 0.0075
    noise = joined.power.sel(doppler=slice(-0.2, -0.05))
    assert float((noise.std("doppler") / noise.mean("doppler")).mean()) < 0.17  # one alone: 0.22


def test_a_recording_buried_in_noise_does_not_bury_the_others():
    noisy = toy.cell_recording(SITE, seed=1, time=LATER)
    noisy["power"] = noisy.power + np.random.default_rng(0).gamma(20, 0.05, noisy.power.shape)
    joined = combine_spectra([spectra_with(), toy.process(noisy, SITE)])
    assert (joined.bragg_snr_db > spectra_with().bragg_snr_db - 9).all()  # equal weights lose 37 dB


def test_another_band_is_not_combined():
    usual = [spectra_with(seed=seed, time=LATER) for seed in (1, 2)]
    odd = spectra_with().assign_attrs(radar_frequency_hz=13e6)
    with pytest.raises(RecordingError, match=r"13, 24\.5 MHz"):
        station_hours(SITE, [odd, *usual])
