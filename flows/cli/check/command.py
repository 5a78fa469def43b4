"""``seaecho check``: its options and what it prints."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from flows.cli.common import (
    EXIT_FAILED,
    EXIT_WRONG_CALL,
    ProductsOption,
    RecordingsOption,
    SiteArgument,
    output_option,
    save_picture,
    say,
)
from flows.storage.output_file import PICTURE_SUFFIXES, output_path


def check(
    site_file: SiteArgument,
    recordings: RecordingsOption = None,
    products: ProductsOption = None,
    output: Annotated[Path | None, output_option("A .png, .svg or .pdf file, or a folder.")] = None,
) -> None:
    """Test a site's settings and storage, and draw the coverage to expect."""
    from flows.archive.layout import safe_name
    from flows.sites import open_site

    site = open_site(site_file, recordings, products)
    path = output_path(output, f"{safe_name(site.name)}_coverage.png", PICTURE_SUFFIXES)
    from flows.cli.check.findings import findings_of
    from flows.cli.check.trial import Level, Trial
    from hfcore.plots import plot_coverage

    checked, findings = Trial(site, site_file), []
    with _progress() as show:
        for finding in findings_of(checked, lambda what, n, of: show(f"{n}/{of} checking {what}")):
            say(f"{finding.level:<8} {finding.subject:<12} {finding.text}")
            findings.append(finding)
        if checked.coverage is not None:
            show("drawing the coverage")
            say(f"Wrote {save_picture(plot_coverage(site, checked.coverage), path)}")
    problems = [finding for finding in findings if finding.level == Level.PROBLEM]
    say(f"Problems: {len(problems)}. Warnings: {sum(f.level == Level.WARNING for f in findings)}.")
    if problems:
        is_in_site_file = any(problem.in_site_file for problem in problems)
        raise typer.Exit(EXIT_WRONG_CALL if is_in_site_file else EXIT_FAILED)


@contextmanager
def _progress() -> Iterator[Callable[[str], None]]:
    """On a terminal, show what is under way and for how long, below the findings."""
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TimeElapsedColumn

    with Progress(
        SpinnerColumn(),
        TimeElapsedColumn(),
        "{task.description}",
        console=Console(stderr=True, soft_wrap=True),
        transient=True,
        redirect_stdout=sys.stdout.isatty(),
        disable=not sys.stderr.isatty(),
    ) as line:
        task = line.add_task("")
        yield lambda text: line.update(task, description=text, refresh=True)
