"""Trying a site's settings and storage before anything is published."""

from collections.abc import Callable, Iterator

from flows.cli.check.coverage import check_coverage
from flows.cli.check.geography import check_positions, check_sea
from flows.cli.check.products import check_products
from flows.cli.check.recordings import check_recordings
from flows.cli.check.settings import check_settings
from flows.cli.check.signs import check_signs
from flows.cli.check.trial import Finding, Level, Trial
from hfcore.errors import SeaechoError, SiteError

_SUBJECTS: dict[str, Callable[[Trial], Iterator[Finding]]] = {
    "settings": check_settings,
    "sea": check_sea,
    "recordings": check_recordings,
    "positions": check_positions,
    "signs": check_signs,
    "products": check_products,
    "coverage": check_coverage,
}


def findings_of(
    trial: Trial, on_subject: Callable[[str, int, int], None] | None = None
) -> Iterator[Finding]:
    """Try what a run would do, yield each finding when it is known, and go on after a problem.

    ``on_subject`` is told each subject as it starts, with its number and how many there are.
    """
    for number, (subject, check) in enumerate(_SUBJECTS.items(), 1):
        if on_subject:
            on_subject(subject, number, len(_SUBJECTS))
        try:
            yield from check(trial)
        except SeaechoError as error:
            yield Finding(Level.PROBLEM, subject, str(error), isinstance(error, SiteError))
