"""``seaecho validate``: its options and what it prints."""

import json
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from flows.cli.common import (
    OptionalEnd,
    OptionalStart,
    PictureOption,
    ProductsOption,
    RecordingsOption,
    SiteArgument,
    Texts,
    argument,
    option,
    parse_pairs,
    parse_position,
    save_picture,
    say,
    warn,
)
from flows.storage.output_file import PICTURE_SUFFIXES, output_path
from hfcore.errors import ArgumentError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from hfcore.site import Site

_RADIAL_SUFFIXES = (".ruv", ".crad")  # so that a damaged one is not taken for a buoy's file


def validate(
    site_file: SiteArgument,
    buoy_file: Annotated[
        Path | None,
        argument(
            "[FILE]",
            "A buoy's CSV, NDBC text or NetCDF; or radials: .ruv, .crad or a folder. "
            "Left out: compare the stations with each other.",
        ),
    ] = None,
    more_files: Annotated[list[Path] | None, argument("[FILE]...", "More radials.")] = None,
    position: Annotated[
        str | None, option("--position", "LON,LAT", "The buoy's, if its file has none.")
    ] = None,
    start: OptionalStart = None,
    end: OptionalEnd = None,
    recordings: RecordingsOption = None,
    products: ProductsOption = None,
    output: PictureOption = Path("validation.png"),
    as_json: Annotated[bool, typer.Option("--json", help="Print the statistics as JSON.")] = False,
    columns: Annotated[
        Texts, option("--column", "QUANTITY=HEADING", "Such as hs=Height. May be repeated.")
    ] = None,
    timezone: Annotated[
        str | None, option("--timezone", "ZONE", "Of times that name none, such as +09:00.")
    ] = None,
    date_format: Annotated[
        str | None, option("--date-format", "FORMAT", "Such as '%d/%m/%Y %H:%M'.")
    ] = None,
    missing: Annotated[
        Texts, option("--missing", "CODE", "Another code for a gap. May be repeated.")
    ] = None,
    encoding: Annotated[str | None, option("--encoding", "NAME", "Such as cp1251.")] = None,
    good_flags: Annotated[
        str | None, option("--good-flags", "CODES", "Quality flags to keep, such as 0,1.")
    ] = None,
) -> None:
    """Compare the published products with a buoy, the vendor's radials or each other."""
    from flows.sites import open_site

    site = open_site(site_file, recordings, products)
    place = parse_position(position, "--position") if position else None
    output = output_path(output, "validation.png", PICTURE_SUFFIXES)
    from hfcore.readers.vendor_radials import is_radial_file

    if (
        buoy_file is None
        or more_files
        or buoy_file.is_dir()
        or buoy_file.suffix.lower() in _RADIAL_SUFFIXES
        or is_radial_file(buoy_file)
    ):
        if any((position, columns, timezone, date_format, missing, encoding, good_flags)):
            raise ArgumentError(
                "only --start, --end, --json and the locations apply to radials; a buoy is one file"
            )
        if buoy_file is None:
            found = _against_each_other(site, start, end)
        else:
            found = _against_vendor(site, [buoy_file, *(more_files or ())], start, end)
        _show(*found, output, as_json=as_json)
        return
    from flows.cli.validate.buoy import report_data, report_lines, validate_site
    from hfcore.validation import read_buoy
    from hfcore.validation.figure import plot_comparison

    buoy = read_buoy(
        buoy_file,
        columns=parse_pairs(columns, "--column", "QUANTITY=HEADING"),
        timezone=timezone,
        date_format=date_format,
        missing=missing or (),
        encoding=encoding,
        good_flags=good_flags.split(",") if good_flags else (),
    )
    comparison = validate_site(site, buoy, place, start, end)
    figure = plot_comparison(comparison, f"{site.name} against {buoy_file.name}")
    lines, data = report_lines(comparison, buoy), report_data(comparison, buoy)
    _show(lines, data, figure, output, as_json=as_json)


def _against_vendor(
    site: "Site", paths: list[Path], start: datetime | None, end: datetime | None
) -> tuple[list[str], dict[str, Any], "Figure"]:
    from flows.cli.validate import radials
    from hfcore.validation.radials.figure import plot_against_vendor

    files, unread = radials.read_vendor_files(site, paths)
    results, unpaired = radials.compare_stations(site, files, start, end)
    notes, title = [*unread, *unpaired], f"{site.name} against the vendor's radials"
    figure = plot_against_vendor(site, [result.pairs for result in results], title)
    return radials.report_lines(results, notes), radials.report_data(results, notes), figure


def _against_each_other(
    site: "Site", start: datetime | None, end: datetime | None
) -> tuple[list[str], dict[str, Any], "Figure"]:
    from flows.cli.validate import stations
    from hfcore.validation.radials.figure import plot_standings

    found = stations.compare_with_each_other(site, start, end)
    title = f"{site.name}: each station against the others, {found.period}"
    figure = plot_standings(site, found.standings, title)
    return stations.report_lines(found), stations.report_data(found), figure


def _show(
    lines: list[str], data: dict[str, Any], figure: "Figure", output: Path, *, as_json: bool
) -> None:
    data = json.loads(json.dumps(data), parse_constant=lambda _: None)  # JSON has no NaN
    say(json.dumps(data, indent=2) if as_json else "\n".join(lines))
    save_picture(figure, output)
    (warn if as_json else say)(f"Wrote {output}")
