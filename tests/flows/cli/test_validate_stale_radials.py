"""Radials that were published with other station settings must give no advice."""

from pathlib import Path

import pytest

from flows.cli.validate.radials import compare_stations, read_vendor_files
from flows.sites import open_site
from hfcore.errors import SeaechoError
from tests.support import seasonde_files as files
from tests.support.making import make_hour


@pytest.mark.slow
def test_a_changed_antenna_bearing_asks_for_a_backfill(tmp_path):
    path = files.write_toy_site(tmp_path, radials="SN")
    for station in "SN":
        files.write_recording(tmp_path, station, "a.ruv", files.ruv_text(station=station))
    site = open_site(path)
    make_hour(site, files.NOON)
    vendor, _ = read_vendor_files(site, [Path(site.storage.recordings)])
    assert len(compare_stations(site, vendor, None, None)[0]) == 2
    path.write_text(path.read_text() + "seasonde.antenna_bearing_deg = 80\n")
    with pytest.raises(SeaechoError, match="other station settings; run seaecho backfill"):
        compare_stations(open_site(path), vendor, None, None)
