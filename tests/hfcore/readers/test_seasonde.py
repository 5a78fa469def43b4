import gzip
import struct
from pathlib import Path

import numpy as np
import pytest

from hfcore.errors import ArgumentError, RecordingError, SiteError
from hfcore.readers import (
    antenna_response,
    read_header,
    read_pattern,
    read_recording,
    write_recording,
)
from hfcore.site.station import Station
from tests.support import seasonde_files as files

_VOLTAGE = np.random.default_rng(0).normal(size=(2, 32, 3, 4, 2)) @ [1, 1j]
COVARIANCE = _VOLTAGE @ _VOLTAGE.conj().swapaxes(-1, -2)


def station(**more):
    return Station(id="S", longitude=0, latitude=-0.08, **more)


def saved(content, name="file"):
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    return Path(name)


@pytest.mark.parametrize("version", [4, 5, 6])
@pytest.mark.parametrize(("kind", "duration_s"), [(2, 900), (1, 16)])
def test_cross_spectra_of_each_version(version, kind, duration_s):
    path = saved(gzip.compress(files.cs_bytes(COVARIANCE, version=version, kind=kind)))
    recording = read_recording(path, station())
    np.testing.assert_allclose(recording.covariance, COVARIANCE, atol=1e-5)
    np.testing.assert_allclose(recording.power, COVARIANCE[..., 2, 2].real, rtol=1e-6)
    assert recording.doppler.values[[15, 16]].tolist() == [0, 2 / 32]
    assert recording["range"].values.tolist() == [2000, 4000]
    assert recording.radar_frequency_hz == pytest.approx(13.5e6)
    assert recording.duration_s == duration_s
    header = read_header(path)
    assert (header.middles if kind == 2 else header.starts) == np.datetime64(files.NOON)


def test_a_local_clock_is_turned_to_utc():
    def middle(zone, **settings):
        path = saved(files.cs_bytes(COVARIANCE, zone=zone))
        return read_header(path, station(seasonde=settings)).middles[0].astype("M8[h]").item().hour

    assert middle("Asia/Tokyo") == 3
    assert middle("Mars/Tharsis", utc_offset_hours=-2) == 14
    with pytest.raises(RecordingError, match="utc_offset_hours"):
        middle("Mars/Tharsis")


def test_another_stations_file_is_known_by_position_or_else_by_code():
    assert read_recording(saved(files.cs_bytes(COVARIANCE, code="X", place=(0, -0.08))), station())
    with pytest.raises(RecordingError, match=r"17\.7 km from 'S'"):
        read_recording(saved(files.cs_bytes(COVARIANCE, place=(0, 0.08))), station())
    path = saved(files.cs_bytes(COVARIANCE, version=4, code="X"))
    with pytest.raises(RecordingError, match="site_code"):
        read_recording(path, station())
    assert read_recording(path, station(seasonde={"site_code": "x"})).station == "S"


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda b: b[:-4], "truncated"),
        (lambda b: b[:60], "truncated"),
        (lambda b: b + bytes(4), "does not fit its body"),
        (lambda b: b"\0\3" + b[2:], "version 3"),
        (lambda b: b[:56] + struct.pack(">i", 10**8) + b[60:], "too large"),
        (lambda b: b[:88] + struct.pack(">i", 8) + b[92:], "8 antennas"),
        (lambda b: b[:-2560] + bytes(2560), "no data"),
    ],
)
def test_bad_cross_spectra_are_refused(change, cause):
    with pytest.raises(RecordingError, match=f"^file: .*{cause}"):
        read_recording(saved(change(files.cs_bytes(COVARIANCE))))


def test_pattern_angles_run_anticlockwise_from_the_antenna_bearing():
    content = files.pattern_text(footer="Измерено с лодки").encode("cp1251")
    response = antenna_response(station(antenna_pattern=saved(content)))
    np.testing.assert_allclose(response.sel(bearing=60), files.bent_response(30.0), atol=1e-6)
    assert 200 not in response.bearing
    assert 355 in response.bearing


def test_an_ideal_pattern_needs_its_bearing_and_phases():
    def response(**settings):
        return antenna_response(station(antenna_pattern=path, seasonde=settings))

    path = saved(files.pattern_text(files.ideal_response, 0, "XXXX"))
    with pytest.raises(SiteError, match="antenna_bearing_deg"):
        response(phases_deg=(0, 0))
    with pytest.raises(SiteError, match="phases_deg"):
        response(antenna_bearing_deg=45)
    found = response(antenna_bearing_deg=45, phases=saved(" 90 -180 ! phases\n", "Phases.txt"))
    np.testing.assert_allclose(found.sel(bearing=0), [0.5**0.5 * 1j, -(0.5**0.5), 1], atol=1e-6)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("name = 1", "not an antenna pattern"),
        (files.pattern_text()[:5000], "201 angles need 1,809"),
        (files.pattern_text().replace("201", "200", 1), "200 angles need"),
        (files.pattern_text().replace("-99.0", "-99,0"), "line 2"),
        (files.pattern_text(footer="1.0 0.0 ! Site Lat Lon"), "another station's"),
    ],
    ids=lambda value: value[:12],
)
def test_bad_patterns_are_refused(text, cause):
    with pytest.raises(SiteError, match=f"^file: .*{cause}"):
        antenna_response(station(antenna_pattern=saved(text)))


def test_real_files(shared):
    case = shared / "cases" / "seasonde-vigo"
    recording = read_recording(next(case.rglob("*0700.cs")))
    assert recording.radar_frequency_hz == pytest.approx(46.5e6)
    assert recording.station_latitude == pytest.approx(42.2012667)
    assert recording.power.sum("range").idxmax() == 0  # the echo of the land
    assert np.linalg.eigvalsh(recording.covariance[20] / recording.power[20]).min() > -1e-3
    assert read_pattern(case / "IdealPattern.txt").ideal
    assert not read_pattern(case / "MeasPattern.txt").ideal


def test_cross_spectra_that_would_outgrow_the_size_limit_are_refused(monkeypatch):
    path = saved(files.cs_bytes(COVARIANCE))
    monkeypatch.setattr("hfcore.readers.model.SIZE_LIMIT_BYTES", path.stat().st_size)
    with pytest.raises(RecordingError, match="too large"):
        read_recording(path)


def test_a_huge_file_named_as_the_pattern_is_not_read():
    with saved("").open("wb") as file:
        file.truncate(2**25)
    with pytest.raises(SiteError, match=r"^file: too large"):
        read_pattern("file")


def test_what_the_native_format_cannot_hold_is_not_written():
    for content in (files.cs_bytes(COVARIANCE), files.ruv_text()):
        with pytest.raises(ArgumentError, match="cannot hold"):
            write_recording(read_recording(saved(content)), "native.nc")
    assert not Path("native.nc").exists()


@pytest.mark.parametrize(
    "loops",
    [
        lambda angle_deg: files.ideal_response(angle_deg - 86),
        lambda angle_deg: files.ideal_response(angle_deg + 30) * [1.2, 0.8, 1],
        lambda angle_deg: files.ideal_response(angle_deg - 20) + np.array([0, 0.2, 0]),
    ],
    ids=["turned", "unequal", "distorted"],
)
def test_an_ideal_pattern_that_was_changed_is_the_plain_one(loops):
    path, settings = saved(files.pattern_text(loops, 86)), {"phases_deg": (90, -40)}
    with pytest.raises(SiteError, match="antenna_bearing_deg"):
        antenna_response(station(antenna_pattern=path, seasonde=settings))
    settings["antenna_bearing_deg"] = 128
    response = antenna_response(station(antenna_pattern=path, seasonde=settings))
    expected = files.ideal_response(128 - response.bearing.values)
    np.testing.assert_allclose(response, expected * np.exp(1j * np.radians([90, -40, 0])))
    assert response.ideal


def test_phases_that_a_measured_pattern_does_not_need_get_one_warning(tmp_path, caplog):
    path = saved(files.pattern_text(), tmp_path / "pattern")
    for _ in range(2):
        antenna_response(station(antenna_pattern=path, seasonde={"phases_deg": (10, 20)}))
    assert caplog.text.count("seasonde.phases_deg of station 'S' is not used") == 1


@pytest.mark.parametrize(
    ("text", "limit"),
    [("360\n" + "1" * 60_000 + "x", "100 characters"), ("100000\n1 2 3", "3,601 angles")],
    ids=["digits", "angles"],
)
def test_oversized_patterns_are_refused_at_a_stated_limit(text, limit):
    with pytest.raises(SiteError, match=f"too large: .* limit of {limit}"):
        read_pattern(saved(text))


def test_a_pattern_in_utf16_without_a_mark():
    assert read_pattern(saved(files.pattern_text().encode("utf-16-le"))).antenna_bearing_deg == 90
