"""Land, depth and the ground that a site's radars look over."""

from typing import TYPE_CHECKING, Any

from hfcore.masks.coastline import land_polygons
from hfcore.masks.geography import site_map

if TYPE_CHECKING:
    from hfcore.hourly.coverage import expected_coverage

__all__ = ["expected_coverage", "land_polygons", "site_map"]


def __getattr__(name: str) -> Any:
    """``expected_coverage`` is public under this name, though it is built on the masks."""
    if name != "expected_coverage":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from hfcore.hourly.coverage import expected_coverage

    return expected_coverage
