"""`seaecho validate` with no file: the stations against each other."""

import json
from datetime import timedelta

import pytest

from benchmarks.network_files import HOUR, Network, meandering_jet
from flows.sites import open_site
from tests.support.command import invoke, seaecho
from tests.support.making import make_hour

NETWORK = Network(4, meandering_jet(0.5), bearing_error_deg=2)


def published(folder, change=lambda table: table["VELO"], rows=range(4)):
    """Two hours, in which ``change`` gives the radials of S1."""
    path = NETWORK.write_site(folder)
    for time in (HOUR, HOUR + timedelta(hours=1)):
        for row in rows:
            table = NETWORK.radials(row, time)
            table["VELO"] = change(table) if row == 1 else table["VELO"]
            NETWORK.write_radials(folder, row, time, table)
        make_hour(open_site(path), time)
    return path


def test_a_bad_sector_is_named(tmp_path):
    path = published(tmp_path, lambda t: t["VELO"] + 30 * (abs(t["BEAR"] - 60) <= 20))
    data = json.loads(invoke("validate", path, "--json", "--output", tmp_path).stdout)
    assert [name for name, one in data["stations"].items() if one["disagrees"]] == ["S1"]
    (fault,) = data["stations"]["S1"]["disagrees"]
    assert (fault["from_deg"], fault["to_deg"]) == pytest.approx((40, 80), abs=10)
    assert fault["bias_m_s"] == pytest.approx(0.25, abs=0.07)  # with the sector's edges
    assert not data["stations"]["S1"]["reversed"]
    assert (tmp_path / "validation.png").stat().st_size > 10_000


def test_a_reversed_station_is_named_until_its_settings_change(tmp_path):
    path = published(tmp_path, lambda table: -table["VELO"])
    said = seaecho("validate", path, "--start", "2024-03-01T13:00Z", "--output", tmp_path)
    assert "at 1 time of" in said
    assert [line[:2] for line in said.splitlines() if "mirror_doppler" in line] == ["S1"]
    path.write_text(path.read_text().replace('"S1"\n', '"S1"\ncorrections.mirror_doppler = true\n'))
    assert "run seaecho backfill" in seaecho("validate", path, status=1)


def test_a_sound_network_draws_no_advice(tmp_path):
    assert "No station stands out" in seaecho("validate", published(tmp_path), "--output", tmp_path)


def test_it_takes_three_stations(tmp_path):
    said = seaecho("validate", published(tmp_path, rows=(0, 1)), status=1)
    assert "no cell has crossing radials of three stations" in said
    pair = Network(2, NETWORK.current).write_site(tmp_path)
    assert "it takes three stations" in seaecho("validate", pair, status=2)
