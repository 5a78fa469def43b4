"""Radial files as other writers make them, and as later tools leave them."""

import bz2
import gzip
import io
import lzma
import tarfile
import zipfile
from pathlib import Path

import numpy as np
import pytest

from hfcore.errors import RecordingError
from hfcore.geometry import bearing_and_range
from hfcore.readers import read_header, read_recording
from hfcore.site.station import Station
from tests.support.seasonde_files import NOON, ruv_text, with_columns

CURRENT = (0.2, -0.3)
ROWS = 108
PLAIN = ruv_text(CURRENT, step_deg=20)
FULL = with_columns(
    PLAIN,
    VELU=lambda t: (t.VELO * np.sin(np.radians(t.HEAD))).round(2),
    VELV=lambda t: (t.VELO * np.cos(np.radians(t.HEAD))).round(2),
    ETMP=5,
    ERTC=4,
)
EVERY_NINTH = np.arange(ROWS) % 9 == 0


def saved(content, name="file"):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    return name


def assert_true_current(content, rows=ROWS):
    radials = read_recording(saved(content))
    bearing = np.radians(radials.bearing)
    expected = -CURRENT[0] * np.sin(bearing) - CURRENT[1] * np.cos(bearing)
    np.testing.assert_allclose(radials.velocity, expected, atol=1e-4)
    assert radials.sizes["radial"] == rows
    return radials


def flipped(code):
    return lambda table: (table.HEAD + 180) % 360 if code == "HEAD" else -table[code]


@pytest.mark.parametrize("codes", [["VELO"], ["VELU", "VELV"]])
@pytest.mark.parametrize("text", [FULL, FULL.replace("HEAD", "XXXX")], ids=["head", "no-head"])
def test_columns_of_opposite_signs_are_named(codes, text):
    with pytest.raises(RecordingError, match="VELO contradicts its VELU and VELV"):
        read_recording(saved(with_columns(text, **{code: flipped(code) for code in codes})))


@pytest.mark.parametrize(
    "changes",
    [
        {"HEAD": flipped("HEAD")},
        {"HEAD": flipped("HEAD"), "VELO": flipped("VELO")},
        {"HEAD": lambda table: (90 - table.HEAD) % 360},
        {"VELU": 0, "VELV": 0},
    ],
    ids=["head", "outward", "anticlockwise", "zeros"],
)
def test_columns_that_agree_overrule_one_that_does_not(changes):
    assert_true_current(with_columns(FULL, **changes))


def test_a_few_rows_that_contradict_themselves_are_left_out():
    assert_true_current(with_columns(FULL, VELO=lambda t: t.VELO.mask(EVERY_NINTH, -t.VELO)), 96)


@pytest.mark.parametrize("fill", [999, -999, 1080, 9999, 999.9, "nan", "*******", "1.#INF"])
def test_a_fill_value_costs_its_cell_or_its_row(fill):
    def filled(text, code):
        return with_columns(
            text, **{code: lambda t: t[code].astype(object).mask(EVERY_NINTH, fill)}
        )

    for code in ("VELO", "LOND", "LATD"):
        assert assert_true_current(filled(PLAIN, code), 96).rows_unreadable == 12
    for text, code in ((PLAIN, "HEAD"), (FULL, "HEAD"), (FULL, "VELU")):
        assert_true_current(filled(text, code))
    for code, name in (("ETMP", "temporal_spread"), ("ERTC", "temporal_count")):
        radials = assert_true_current(filled(FULL, code))
        np.testing.assert_array_equal(radials[name].isnull(), EVERY_NINTH)


@pytest.mark.parametrize(
    ("old", "new", "rows"),
    [
        (" 5 ", " 5.0123456.7 ", ROWS),
        (" 0.0 5 ", " 0.05.0 ", ROWS - 1),  # its flag is lost
        (" -0.06", "-0.06", ROWS),
        (" 0.0 5 ", " 0.0 ", ROWS - 1),  # nothing shows which cell is gone
    ],
)
def test_one_spoiled_row_does_not_cost_the_file(old, new, rows):
    assert old in FULL.partition("%% cm/s")[2]
    head, mark, body = FULL.partition("%% cm/s")
    assert_true_current(head + mark + body.replace(old, new, 1), rows)


def test_columns_that_run_together_move_no_others():
    text = with_columns(PLAIN, MDR1=1.5, MDR2=2.5, EACC=7).replace("1.5 2.5", "150.01325748.3", 1)
    assert (assert_true_current(text).error == 0.07).all()


@pytest.mark.parametrize("prefix", ["", "%"])
def test_every_table_of_radials_is_read(prefix):
    head, mark, rest = PLAIN.partition("%% cm/s\n")
    rows = rest.partition("\n%TableEnd")[0].split("\n")
    later = [prefix + " ".join(row.split()[2::-1]) for row in rows[50:]]
    second = ["%TableType: LLUV RDL1", "%TableColumnTypes: LOND LATD VELO", "%TableStart: 3"]
    first = head.replace("Rows: 108", "Rows: 50") + mark + "\n".join(rows[:50])
    text = "\n".join([first, "%TableEnd:", *second, *later, "%TableEnd: 3"])
    assert_true_current(text)
    with pytest.raises(RecordingError, match="truncated"):
        read_header(saved(text[:-50]))


def test_joined_files_are_not_taken_for_one_hour():
    assert_true_current(PLAIN + PLAIN)
    with pytest.raises(RecordingError, match="two values of %TimeStamp"):
        read_header(saved(PLAIN + ruv_text(time=NOON.replace(hour=13))))


@pytest.mark.parametrize("codec", ["utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp932"])
def test_encodings(codec):
    assert_true_current(gzip.compress(PLAIN.replace('""', '"鹿島"').encode(codec)))


def test_decimal_commas_and_lower_case():
    assert_true_current(PLAIN.replace(".", ",").lower())


@pytest.mark.parametrize(
    ("key", "value", "middle"),
    [
        *(("TimeZone", zone, "12:00") for zone in ("UTC + 0.00 0", '"" 0', "utc", "GMT 0", "")),
        *(
            ("TimeZone", zone, "03:00")
            for zone in ("UTC+9 0", '"JST"', "JST + 9,0 0", "+09:00", "UTC +0900", "Asia/Tokyo")
        ),
        ("TimeZone", '"GMT+1" +2.000 1 "Europe/Madrid"', "10:00"),
        ("TimeZone", "Pacific Standard Time -8 0", "20:00"),
        ("TimeZone", '"NST" -3:30', "15:30"),
        *(("TimeStamp", at, "12:00") for at in ("2024-03-01T12:00:00Z", "2024 3 1 12 0")),
        ("TimeStamp", "2024/03/01 12:00:00.0 +01:00", "11:00"),
        *(("Origin", origin, "12:00") for origin in ("-0.08, 0.0", "0.08°S 0.0°E")),
        ("TransmitCenterFreqMHz", "13.5MHz", "12:00"),
    ],
)
def test_spellings_of_header_values(key, value, middle):
    header = read_header(saved(ruv_text(step_deg=85, **{key: value})))
    assert header.middles == np.datetime64(f"2024-03-01T{middle}")
    assert (header.latitude, header.longitude, header.radar_frequency_hz) == (-0.08, 0, 13.5e6)


@pytest.mark.parametrize("coverage", ["75min", "75", "1,25 hours", "4.5e3 s"])
def test_spellings_of_the_coverage(coverage):
    assert read_header(saved(ruv_text(step_deg=85, TimeCoverage=coverage))).duration_s == 4500


@pytest.mark.parametrize("coverage", [None, "", "0 Seconds"])
def test_a_wera_file_of_unknown_duration_belongs_to_its_stamp(coverage):
    text = ruv_text(step_deg=85, Manufacturer="Helzel WERA", TimeCoverage=coverage)
    assert read_header(saved(text)).middles == np.datetime64(NOON)


@pytest.mark.parametrize(
    ("keys", "name", "pattern"),
    [
        ({"patternType": "meas"}, "file", "measured"),
        ({"PatternType": '"Ideal"'}, "RDLm_S.ruv", "ideal"),
        ({"PatternType": ""}, "RDLm_S.ruv", "measured"),
        ({}, "RDL_i_NET_S.hfrss10lluv", "ideal"),
        ({}, "MeasPattern/2024/a.ruv", "measured"),
        ({}, "RDL_mia.ruv", None),
    ],
)
def test_the_kind_of_pattern(keys, name, pattern):
    assert (
        read_recording(saved(ruv_text(step_deg=85, **keys), name)).attrs.get("pattern") == pattern
    )


@pytest.mark.parametrize("stated", [None, "", "nan", "0", "999", "2000", "2,0 km", ".2e1"])
def test_steps_that_are_not_stated_come_from_the_rows(stated):
    text = ruv_text(step_deg=2, RangeResolutionKMeters=stated, AngularResolution=None)
    radials = read_recording(saved(text))
    assert radials.range_resolution_m == pytest.approx(2000, rel=0.01)
    assert radials.bearing_resolution_deg == pytest.approx(2, rel=0.01)


def test_radials_stay_in_place_when_the_site_file_moves_the_station():
    station = Station(id="S", longitude=0.01, latitude=-0.06)
    alone, radials = (read_recording(saved(PLAIN), given) for given in (None, station))
    bearing_deg, range_m, _ = bearing_and_range(station, alone.longitude, alone.latitude)
    np.testing.assert_allclose(radials.latitude, alone.latitude, atol=1e-8)
    np.testing.assert_allclose([radials.bearing, radials["range"]], [bearing_deg, range_m])


@pytest.mark.parametrize(
    ("columns", "rows"),
    [({"PRIM": 4}, 96), ({"PRIM": 3}, ROWS), ({"Q205": 4}, 96), ({"QC10": 4, "PRIM": 1}, ROWS)],
)
def test_quality_flags(columns, rows):
    flags = {code: np.where(EVERY_NINTH, flag, 1) for code, flag in columns.items()}
    assert assert_true_current(with_columns(PLAIN, **flags), rows).rows_flagged == ROWS - rows


def test_archives_are_named_as_what_they_are():
    zipped, tarred = io.BytesIO(), io.BytesIO()
    with zipfile.ZipFile(zipped, "w") as archive:
        archive.writestr("a.ruv", PLAIN)
    with tarfile.open(fileobj=tarred, mode="w:gz") as archive:
        archive.add(saved(PLAIN, "a.ruv"))
    for kind, content in {
        "zip archive": zipped.getvalue(),
        "tar archive": tarred.getvalue(),
        "bzip2": bz2.compress(PLAIN.encode()),
        "xz": lzma.compress(PLAIN.encode()),
        "gzipped twice": gzip.compress(gzip.compress(PLAIN.encode())),
    }.items():
        with pytest.raises(RecordingError, match=f"^file: not a recording: .*{kind}"):
            read_header(saved(content))


@pytest.mark.parametrize(
    ("old", "added", "count", "limit"),
    [
        ("HEAD", " X", 100, "100 columns"),
        ("HEAD", " X", 20_000, "4,000 characters"),
        ("%% cm/s", "\n1", 100_000, "100,000 rows"),
        ("%% cm/s", "\n1", 1_000_000, "100,000 rows"),
        ("%% cm/s", " ", 60_000_000, "50,000,000 bytes"),
    ],
)
def test_oversized_files_are_refused_at_a_stated_limit(old, added, count, limit):
    content = gzip.compress(PLAIN.replace(old, old + added * count).encode(), 1)
    with pytest.raises(RecordingError, match=f"too large: .* limit of {limit}"):
        read_recording(saved(content))
