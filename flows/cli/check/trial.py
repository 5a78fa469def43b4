"""What the subjects of a check share, and the form of what they find."""

from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path

import xarray as xr

from flows.archive import HourFiles
from hfcore.hourly.hour import Hour
from hfcore.site import Site


class Level(StrEnum):
    """How a finding bears on processing: a problem would stop it, or leave the maps empty."""

    OK = "ok"
    WARNING = "warning"
    PROBLEM = "problem"


@dataclass(frozen=True)
class Finding:
    """One line of a check."""

    level: Level
    subject: str
    text: str
    in_site_file: bool = False


@dataclass
class Trial:
    """A site under check, and what the subjects so far have learnt of it."""

    site: Site
    site_file: Path
    has_geography: bool = False
    files: HourFiles | None = None
    """Those of the latest hour."""
    hour: Hour | None = None
    """What the stations measured in it."""
    coverage: xr.Dataset | None = None
    """Known once the findings are all out, unless the coast or depths cannot be read."""

    @property
    def spectra(self) -> list[xr.Dataset]:
        """One set for each station that has any in that hour."""
        return [one.spectra for one in self.hour.stations if one.present] if self.hour else []


def cell_count(count: int) -> str:
    """Return a number of cells in words."""
    return f"{count:,} cell{'' if count == 1 else 's'}"
