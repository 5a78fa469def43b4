"""Which of a station's copies of one radial file is used."""

import numpy as np
import pytest

from flows.archive import find_recordings
from flows.processing.reading import screen_recordings
from hfcore.site import load_site
from tests.support.seasonde_files import (
    NOON,
    SITE,
    ruv_text,
    with_columns,
    write_recording,
    write_toy_site,
)

TEXT = ruv_text()


def failing(share, good=1, bad=4):
    return lambda table: np.where(table.index < share * len(table), bad, good)


def screened(**files):
    site = load_site(write_toy_site(".", radials="S"))
    for name, text in files.items():
        write_recording(".", "S", name, text)
    hour = screen_recordings(site, find_recordings(site, NOON))
    causes = {refusal.key.rpartition("/")[2]: refusal.cause for refusal in hour.refused}
    return [entry.key.rpartition("/")[2] for entry in hour.inputs], causes


@pytest.mark.parametrize(
    "flags",
    [
        {"PRIM": failing(0)},
        {"PRIM": failing(0.3)},
        {"PRIM": failing(0.9)},
        {"Q202": failing(0.3)},
        {"VFLG": failing(0.3, 0, 128)},
    ],
)
@pytest.mark.parametrize(("plain", "checked"), ["ab", "ba"])
def test_the_checked_copy_wins(flags, plain, checked):
    used, causes = screened(**{plain: TEXT, checked: with_columns(TEXT, **flags)})
    assert used == [checked]
    assert causes == {plain: f"duplicate of S/2024/03/01/{checked}"}


def test_radials_that_all_failed_do_not_come_back_through_the_unchecked_copy():
    later = ruv_text(time=NOON.replace(minute=20))
    used, causes = screened(a=TEXT, b=with_columns(TEXT, PRIM=4), c=later)
    assert used == ["c"]
    assert causes["a"].startswith("duplicate of")


def test_a_damaged_checked_copy_leaves_the_other():
    assert screened(a=TEXT, b=with_columns(TEXT, PRIM=1)[:2000])[0] == ["a"]


def test_a_fault_of_the_coastline_is_not_laid_on_the_recordings(monkeypatch):
    def broken(site):
        raise UnicodeError("the coastline")

    monkeypatch.setattr("hfcore.masks.geography.land_polygons", broken)
    # A site's map is kept, so this must be a site that no other test has.
    monkeypatch.setattr("tests.support.seasonde_files.SITE", SITE.replace("500", "501"))
    with pytest.raises(UnicodeError, match="the coastline"):
        screened(a=TEXT)
