import gzip
import tracemalloc

import netCDF4
import numpy as np
import pytest
import xarray as xr

from hfcore.errors import RecordingError, SiteError
from hfcore.readers import model, open_netcdf, read_header, read_recording, write_recording
from hfcore.site.station import Station
from tests.support import toy

STATION = Station(id="A", longitude=10, latitude=40, radar_frequency_hz=24.5e6)
RNG = np.random.default_rng(0)
ATTRS = {"station": "A", "radar_frequency_hz": 24.5e6, "duration_s": 600.0}
DOPPLER_HZ = np.arange(-16, 16) / 16
ON_BEAMS = xr.Dataset(
    {"power": (("beam", "range", "doppler"), RNG.random((2, 3, 32)).astype("f4") + 1)},
    {
        "bearing": ("beam", [350.0, 5.0]),
        "range": [1500.0, 3000, 4500],
        "doppler": DOPPLER_HZ,
        "time": ("beam", toy.START + np.array([0, 600], "m8[s]")),
    },
    ATTRS,
)
AT_CELLS = xr.Dataset(
    {"power": (("cell", "doppler"), RNG.random((2, 32)).astype("f4") + 1)},
    {
        "longitude": ("cell", [-5.5, -5.25]),
        "latitude": ("cell", [50.0, 50.1]),
        "doppler": DOPPLER_HZ,
        "time": toy.START,
    },
    ATTRS,
)
SWEEPS = xr.Dataset(
    {part: (("beam", "sweep", "sample"), RNG.integers(-99, 99, (2, 40, 8), "i2")) for part in "iq"},
    {"bearing": ("beam", [10.0, 20.0]), "time": toy.START},
    toy.attrs(40),
)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "file.bin"


def assert_same(recording, expected):
    xr.testing.assert_allclose(recording, expected)
    assert expected.attrs.items() <= recording.attrs.items()


@pytest.mark.parametrize("original", [ON_BEAMS, AT_CELLS, SWEEPS, SWEEPS.drop_vars("q")])
def test_what_is_written_is_read_back(path, original):
    write_recording(original, path)
    assert_same(read_recording(path, STATION), original)
    assert [*path.parent.iterdir()] == [path]


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize("form", ["NETCDF3_CLASSIC", "NETCDF3_64BIT", "NETCDF4"])
def test_every_netcdf_form_is_read_whole_and_refused_if_cut_short(path, form, packed):
    ON_BEAMS.to_netcdf(path, format=form, engine="netcdf4", unlimited_dims=["beam"])
    content = gzip.compress(path.read_bytes()) if packed else path.read_bytes()
    path.write_bytes(content)
    assert_same(read_recording(path), ON_BEAMS)
    with open_netcdf(path) as opened:
        np.testing.assert_array_equal(opened.power, ON_BEAMS.power)
    for size in (20, len(content) // 2, len(content) - 4):
        path.write_bytes(content[:size])
        with pytest.raises(RecordingError, match="truncated"):
            read_header(path)


def in_units(name, scale, units):
    return lambda one: one.assign_coords({name: (one[name] * scale).assign_attrs(units=units)})


@pytest.mark.parametrize(
    ("original", "change"),
    [
        (ON_BEAMS, lambda one: one.transpose("doppler", "beam", "range")),
        (ON_BEAMS, lambda one: one.isel(doppler=slice(None, None, -1), range=[2, 1, 0])),
        (ON_BEAMS, lambda one: one.roll(doppler=16, roll_coords=True)),
        (ON_BEAMS, in_units("range", 1e-3, "KM")),
        (ON_BEAMS, in_units("doppler", 2 * np.pi, "rad/s")),
        (ON_BEAMS, lambda one: one.assign_coords(bearing=("beam", [-10.0, 365]))),
        (AT_CELLS, lambda one: one.assign_coords(longitude=one.longitude % 360)),
        (
            AT_CELLS,
            lambda one: one.assign(power=(10 * np.log10(one.power)).assign_attrs(units="dB")),
        ),
        (AT_CELLS, lambda one: one.rename(power="Power", longitude="lon", latitude="LAT")),
        (AT_CELLS, lambda one: one.expand_dims("time").reset_coords()),
        (AT_CELLS, lambda one: one.assign_attrs(station=" a ", radar_frequency_hz="24.5e6")),
        (
            AT_CELLS,
            lambda one: one.assign_coords(
                time=((), 9, {"units": "hours since 2024-11-02 00:00 +09:00"})
            ),
        ),
        (
            AT_CELLS,
            lambda one: one.assign_coords(
                time=((), 9, {"units": "hours since 2024-11-02 00:00 JST"})
            ),
        ),
        (SWEEPS, lambda one: one.assign(q=one.q.T)),
        (SWEEPS, lambda one: one.assign_coords(sweep=range(40)).isel(sweep=slice(None, None, -1))),
    ],
)
def test_other_ways_of_saving_give_the_same(path, original, change):
    change(original).to_netcdf(path)
    assert_same(read_recording(path, STATION), original)


def without(attribute):
    return lambda one: one.drop_attrs(deep=False).assign_attrs(
        {key: value for key, value in ATTRS.items() if key != attribute}
    )


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda one: one.assign(power=one.power * np.nan), "all NaN"),
        (lambda one: one.assign(power=one.power * 0 + netCDF4.default_fillvals["f4"]), "missing"),
        (lambda one: one.assign(power=one.power * 0), "all NaN, zero"),
        (lambda one: one.assign(power=one.power * 0 + 1), "constant"),
        (lambda one: one.assign(power=one.power - 100), "decibels"),
        (lambda one: one.isel(range=[]), "empty"),
        (lambda one: one.assign_attrs(station="B"), "wrong station: it is from 'B'"),
        (lambda one: one.assign_attrs(radar_frequency_hz=13e6), "wrong frequency.*13 MHz"),
        (lambda one: one.assign_attrs(radar_frequency_hz=24.5), "outside 1 to 300 MHz"),
        (lambda one: one.assign_attrs(duration_s="long"), "duration_s is 'long'"),
        (lambda one: one.assign_attrs(seaecho_recording_version=2), "later seaecho"),
        (without("station"), "lacks the global attribute station"),
        (lambda one: one.drop_vars("bearing"), r"lacks the variable bearing\(beam\)"),
        (lambda one: one.drop_vars("time"), "lacks the variable time"),
        (lambda one: one.assign_coords(time=5), "not a CF date"),
        (lambda one: one.rename(power="hs"), "not a recording"),
        (lambda one: one.isel(range=0), "no kind of recording"),
        (lambda one: one.assign_coords(doppler=DOPPLER_HZ**3), "not evenly spaced"),
        (lambda one: one.assign_coords(range=[1.5, 3, 4.5]), "if they are in km"),
        (in_units("range", 1, "miles"), "'miles'"),
    ],
)
def test_faults_are_named(path, change, cause):
    change(ON_BEAMS).to_netcdf(path)
    with pytest.raises(RecordingError, match=rf"^A/today\.nc: .*{cause}"):
        read_recording(path, STATION, name="A/today.nc")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (gzip.compress(b"", mtime=0), "empty"),
        (b"<html>", "a web page"),
        (b"notes", "neither NetCDF"),
        (None, "read"),
    ],
)
def test_files_that_are_no_recordings(path, content, cause):
    if content is not None:
        path.write_bytes(content)
    with pytest.raises(RecordingError, match=cause):
        read_recording(path)
    with pytest.raises(SiteError, match=r"file\.bin"):
        open_netcdf(path, error=SiteError)


def test_a_small_file_that_claims_terabytes_is_refused_before_allocating(path):
    with netCDF4.Dataset(path, "w") as stored:
        for name in ("cell", "doppler"):
            stored.createDimension(name, 10**9)
        stored.createVariable("doppler", "f8", ["doppler"], chunksizes=[64])
        stored.createVariable("power", "f4", ["cell", "doppler"], chunksizes=[8, 8])
    tracemalloc.start()
    for read in (read_header, read_recording, open_netcdf):
        with pytest.raises(RecordingError, match="size limit"):
            read(path)
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak_bytes < 20e6


def test_unpacking_stops_at_the_size_limit(path, monkeypatch):
    monkeypatch.setattr(model, "SIZE_LIMIT_BYTES", 2**20)
    path.write_bytes(gzip.compress(b"CDF\x01" + bytes(2**23)))
    with pytest.raises(RecordingError, match="size limit"):
        read_header(path)
    path.write_bytes(gzip.compress(bytes(2**23)))
    with pytest.raises(RecordingError, match="not a recording"):
        read_header(path)


def test_headers_give_each_beams_middle(path):
    write_recording(ON_BEAMS, path)
    header = read_header(path)
    assert (header.format, header.kind, header.station) == ("netcdf", "beam_spectra", "A")
    np.testing.assert_array_equal(header.middles, toy.START + np.array([300, 900], "m8[s]"))
    write_recording(
        SWEEPS.assign_coords(time=ON_BEAMS.time.variable).assign_attrs(duration_s=620), path
    )
    assert read_header(path).duration_s == 20
