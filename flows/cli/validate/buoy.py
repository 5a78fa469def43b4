"""Compare a site's published products with a buoy, and put the result into words."""

from dataclasses import asdict
from datetime import datetime, timedelta
from typing import Any

import xarray as xr

from flows import times
from flows.archive import load_product, published_hours
from flows.cli.tables import aligned, number
from flows.processing.results import counted
from hfcore.errors import SeaechoError
from hfcore.site import Site
from hfcore.validation import Comparison, compare_with_buoy
from hfcore.validation.quantities import QUANTITIES

_FORMAT_VERSION = 1
_IN_CURRENTS = {"u", "v"}


def validate_site(
    site: Site,
    buoy: xr.Dataset,
    position: tuple[float, float] | None,
    start: datetime | None,
    end: datetime | None,
) -> Comparison:
    """Pair the buoy with the products published during its record, within `start` and `end`."""
    reach = timedelta(minutes=site.schedule.window_minutes / 2)
    first, last = (times.as_utc(time) for time in buoy["time"].values[[0, -1]])
    period = max(first - reach, start or first - reach), min(last + reach, end or last + reach)
    hours = published_hours(site, *period)
    if not hours:
        asked = " and the period asked for" if start or end else ""
        raise SeaechoError(
            f"{site.storage.products}: nothing is published within the buoy's record, "
            f"{times.label(first)} to {times.label(last)}{asked}"
        )
    kinds = sorted({"currents" if name in _IN_CURRENTS else "waves" for name in buoy.data_vars})
    products = (load_product(site, kind, hour) for hour in hours for kind in kinds)
    comparison = compare_with_buoy(products, buoy, position, reach / timedelta(minutes=1))
    if not any(agreement.count for agreement in comparison.agreements().values()):
        raise SeaechoError(_why_no_pairs(comparison, reach))
    return comparison


def _why_no_pairs(comparison: Comparison, reach: timedelta) -> str:
    if comparison.radar.notna().any(axis=None):
        return (
            f"no buoy sample lies within {reach.total_seconds() / 60:g} minutes of a published "
            "value; is the buoy's time zone right?"
        )
    return (
        f"the cell at {comparison.longitude:g}, {comparison.latitude:g} is always masked; "
        "`seaecho plot SITE.toml masks` shows why"
    )


def report_lines(comparison: Comparison, buoy: xr.Dataset) -> list[str]:
    """Return the statistics as a table, with what was compared and what was assumed."""
    rows = [
        ("Quantity", "Buoy's", "Units", "Pairs", "Bias", "RMSE", "Scatter index", "Correlation")
    ]
    for name, each in comparison.agreements().items():
        quantity = QUANTITIES[name]
        digits = 1 if quantity.is_direction else 2
        figures = (
            number(each.bias, f"+.{digits}f"),
            number(each.rmse, f".{digits}f"),
            number(each.scatter_index, ".2f"),
            number(each.correlation, ".2f"),
        )
        rows.append((quantity.label, buoy[name].source, quantity.units, str(each.count), *figures))
    hours = comparison.radar.index
    period = f"from {times.label(hours[0])} to {times.label(hours[-1])}"
    where = "the grid's only cell"
    if comparison.distance_m is not None:
        where = f"{comparison.distance_m / 1000:.1f} km from the buoy"
    return [
        f"Cell at {comparison.longitude:.4f}, {comparison.latitude:.4f} ({where}); "
        f"{counted(len(hours), 'product')} {period}.",
        "",
        *aligned(rows, text_columns=3),
        "",
        "Bias is radar minus buoy.",
        *buoy.attrs["notes"],
    ]


def report_data(comparison: Comparison, buoy: xr.Dataset) -> dict[str, Any]:
    """Return the same for JSON."""
    return {
        "format_version": _FORMAT_VERSION,
        "longitude": comparison.longitude,
        "latitude": comparison.latitude,
        "distance_m": comparison.distance_m,
        "start": times.label(comparison.radar.index[0]),
        "end": times.label(comparison.radar.index[-1]),
        "quantities": {
            name: {"units": QUANTITIES[name].units, "column": buoy[name].source} | asdict(each)
            for name, each in comparison.agreements().items()
        },
        "notes": buoy.attrs["notes"],
    }
