"""What a product was made from: software, settings and recordings."""

import hashlib
import json
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from hfcore.errors import SiteError
from hfcore.masks.area import file_stamp, per_site, with_sidecars
from hfcore.masks.bathymetry import sea_floor
from hfcore.site import Site

# Raise this with any change that alters published values: hours are then made again.
ALGORITHM_VERSION = "3"

_SCHEDULE_KEYS = ("cadence_minutes", "window_minutes")


@dataclass(frozen=True)
class InputRecord:
    """One recording that went into a product."""

    name: str
    sha256: str
    size_bytes: int
    station: str


def science_settings(site: Site) -> dict[str, Any]:
    """Return all that decides a product's contents, with checksums in place of paths."""
    settings = site.model_dump(exclude={"storage"})
    settings["schedule"] = {key: settings["schedule"][key] for key in _SCHEDULE_KEYS}
    if site.sea.coastline_file:
        files = with_sidecars(site.sea.coastline_file)
        settings["sea"]["coastline"] = " ".join(map(_checksum, files))
    if site.sea.bathymetry:
        settings["sea"]["bathymetry"] = _bathymetry_checksum(site)
    return json.loads(json.dumps(settings, default=_checksum))


def settings_digest(site: Site) -> str:
    """Return a SHA-256 that changes when the science settings or the files they name do."""
    settings = json.loads(json.dumps(science_settings(site)), parse_int=float)  # 2 is 2.0
    return hashlib.sha256(json.dumps(settings, sort_keys=True).encode()).hexdigest()


def _checksum(path: Path) -> str:
    return _stamped_checksum(file_stamp(path))


@lru_cache(maxsize=64)
def _stamped_checksum(stamp: tuple[str, int, int]) -> str:
    try:
        with open(stamp[0], "rb") as file:
            return "sha256:" + hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise SiteError(f"{stamp[0]}: {error.strerror}") from error


@per_site
def _bathymetry_checksum(site: Site) -> str:
    """Only the part around the site is summed: a global grid has gigabytes."""
    digest = hashlib.sha256()
    for array in vars(sea_floor(site)).values():
        digest.update(array.astype("<f8").tobytes())
    return "sha256:" + digest.hexdigest()
