"""From files of cross spectra or radials to radial currents and vectors."""

from datetime import timedelta

import numpy as np
import pytest
import xarray as xr

from flows.archive import find_recordings
from flows.processing.reading import screen_recordings
from hfcore import pipeline
from hfcore.doppler import cell_spectra
from hfcore.errors import RecordingError
from hfcore.geometry import cell_positions
from hfcore.hourly.currents import current_map
from hfcore.hourly.hour import Hour
from hfcore.masks import site_map
from hfcore.quality import Reason
from hfcore.simulation import Scene, Simulator, WaveSystem
from hfcore.site import load_site
from tests.support import seasonde_files as files
from tests.support.compact_coast import RADAR, write_compact_site
from tests.support.seasonde_files import NOON, toy_covariance, write_recording, write_toy_site


def uniform(east_m, north_m):
    return 0.2, -0.3


def jet(east_m, north_m):
    return 0.05, 0.6 * np.exp(-(((east_m - 11e3) / 7e3) ** 2))


def eddy(east_m, north_m):
    x, y = (east_m - 12e3) / 9e3, north_m / 9e3
    return -0.6 * y * np.exp(-(x**2 + y**2) / 2), 0.6 * x * np.exp(-(x**2 + y**2) / 2)


def recorded(site, covariances, station="S", **layout):
    spectra = []
    for n, covariance in enumerate(covariances):
        time = NOON + timedelta(minutes=10 * n - 20)
        content = files.cs_bytes(covariance, time, code=station, **layout)
        path = write_recording(".", station, f"{n}.cs", content)
        spectra.append(pipeline.recording_spectra(path, site, station))
    return spectra


def from_radial_file(site, station):
    path = write_recording(".", station, "radials.ruv", files.ruv_text(station=station))
    return pipeline.recording_spectra(path, site, station)


def radial_misses(site, spectra, current):
    (station,) = pipeline.station_spectra(site, spectra)
    longitude, latitude = cell_positions(site.grid)
    u, v = current(111_319 * longitude, 110_574 * latitude)
    look = np.radians(station.look_deg)
    miss = station.radial_velocity_m_s + u * np.sin(look) + v * np.cos(look)
    return miss, station.radial_velocity_error_m_s


def currents_of(site, spectra):
    hour = Hour(site, spectra)
    return current_map(hour)


def rms(values):
    return float(np.sqrt(np.mean(values**2)))


@pytest.fixture
def site():
    return load_site(write_toy_site(".", compact="S"))


def test_radials_are_right_and_their_errors_honest(site):
    ratios = []
    for seed, current in enumerate((uniform, jet, eddy)):
        rings = [toy_covariance(current, seed=3 * seed + n) for n in range(3)]
        miss, error = radial_misses(site, recorded(site, rings), current)
        assert rms(miss) < 0.05
        assert miss.notnull().mean() > 0.85
        ratios.append(miss / error)
    ratio = xr.concat(ratios, "cell").dropna("cell")
    assert 0.5 < rms(ratio) < 1.2
    assert (abs(ratio) < 2).mean() > 0.9


def test_unaveraged_files(site):
    rings = [toy_covariance(uniform, spectra=1, seed=n) for n in range(4)]
    miss, _ = radial_misses(site, recorded(site, rings, kind=1), uniform)
    assert rms(miss) < 0.04
    assert miss.notnull().mean() > 0.85


def test_overlapping_files_count_for_less_in_any_order(site):
    halves = [toy_covariance(uniform, spectra=2, seed=n) for n in range(8)]
    overlapping = recorded(site, [halves[n] + halves[n + 1] for n in range(4)])
    apart = recorded(site, [halves[n] + halves[n + 4] for n in range(4)])
    less, more, reversed_order = (
        pipeline.station_spectra(site, each)[0] for each in (overlapping, apart, apart[::-1])
    )
    # Weights of 1, 2, 2, 2, 1 on halves of 4 degrees of freedom give 4 × 8² / 14.
    assert float(less.ring_dof.median()) == pytest.approx(18.3, rel=0.2)
    assert float(more.ring_dof.median()) == pytest.approx(32, rel=0.2)
    assert less.radial_velocity_error_m_s.median() > more.radial_velocity_error_m_s.median()
    xr.testing.assert_identical(more, reversed_order)


def test_an_ideal_pattern_takes_its_gains_from_the_echo(tmp_path):
    def response(angle_deg):
        return files.ideal_response(angle_deg) * [2j, 0.5, 1]

    path = write_toy_site(".", compact="S")
    settings = "seasonde = { antenna_bearing_deg = 90, phases_deg = [90, 0] }"
    path.write_text(path.read_text() + settings)
    (tmp_path / "MeasPattern_S.txt").write_text(files.pattern_text(files.ideal_response, 0))
    site = load_site(path)
    spectra = recorded(site, [toy_covariance(uniform, response=response)])
    gains = abs(spectra[0].antenna_response).max("bearing")
    np.testing.assert_allclose(gains, [2, 0.5, 1], rtol=0.05)
    assert rms(radial_misses(site, spectra, uniform)[0]) < 0.04


@pytest.mark.parametrize(
    ("gains", "cause"), [([0, 1, 1], "loop 1 hears no"), ([1j, 1, 1], "does not fit the antenna")]
)
def test_a_faulty_antenna_is_refused(site, gains, cause):
    rings = toy_covariance(uniform, response=lambda angle: files.bent_response(angle) * gains)
    with pytest.raises(RecordingError, match=cause):
        recorded(site, [rings])


def test_a_silent_transmitter_gives_no_radials(site):
    noise = toy_covariance(uniform, response=lambda angle: 0 * files.bent_response(angle))
    assert currents_of(site, recorded(site, [noise, noise])).radial_velocity.isnull().all()


@pytest.mark.parametrize("radius", ["", "currents.averaging_radius_m = 4000"])
def test_a_compact_station_pairs_with_radial_files(radius):
    site = load_site(write_toy_site(".", compact="S", radials="N", more=radius))
    compact = recorded(site, [toy_covariance(uniform, seed=n) for n in range(2)])
    both = currents_of(site, [*compact, from_radial_file(site, "N")])
    assert both.u.notnull().mean() > 0.7
    assert rms(np.hypot(both.u - 0.2, both.v + 0.3)) < 0.04
    alone = currents_of(site, compact)
    assert alone.u.isnull().all()
    assert alone.radial_velocity[0].notnull().mean() > 0.85


def test_radials_within_a_wide_radius_keep_their_own_directions():
    site = load_site(write_toy_site(".", radials="SN", more="currents.averaging_radius_m = 9000"))
    spectra = [from_radial_file(site, name) for name in "SN"]
    products = pipeline.make_products(site, np.datetime64(NOON), spectra)
    currents, waves = products["currents"], products["waves"]
    assert currents.u.notnull().mean() > 0.8
    assert np.hypot(currents.u - 0.2, currents.v + 0.3).max() < 1e-3
    assert (waves.hs_reasons == Reason.NOT_GIVEN_BY_METHOD).all()
    assert waves.wind_direction.isnull().all()


def test_an_hour_uses_the_best_form_and_keeps_overlapping_files(site):
    def kept():
        screened = screen_recordings(site, find_recordings(site, NOON))
        assert all(refusal.cause.startswith("not needed") for refusal in screened.refused)
        return [entry.key.rpartition("/")[2] for entry in screened.inputs]

    write_recording(".", "S", "RDLi.ruv", files.ruv_text(PatternType="Ideal"))
    write_recording(".", "S", "RDLm.ruv", files.ruv_text(PatternType="Measured"))
    assert kept() == ["RDLm.ruv"]
    recorded(site, [toy_covariance(uniform, seed=n) for n in range(3)])
    assert kept() == ["0.cs", "1.cs", "2.cs"]


@pytest.mark.slow
def test_a_compact_station_pairs_with_a_phased_array(tmp_path):
    scene = Scene(WaveSystem(1.5, 6, 60), (0.2, -0.3))
    path, written = write_compact_site(tmp_path, scene, compact="N", files=1)
    site, noon = load_site(path), np.datetime64(NOON)
    array = Simulator(site, scene, RADAR).record("S", noon, "cell_spectra")
    spectra = [
        cell_spectra(array, site, site.stations[0], site_map(site)),
        pipeline.recording_spectra(written["N"][0], site, "N"),
    ]
    currents = pipeline.make_products(site, noon, spectra)["currents"]
    assert currents.u.count() >= 8
    assert rms(np.hypot(currents.u - 0.2, currents.v + 0.3)) < 0.06
