"""Scoring a case with the scorer that lies beside the cases."""

import re
import subprocess
import sys
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

from flows.sites import open_site
from tests.support.making import make_hour


@dataclass(frozen=True)
class Score:
    """Figures by group and name, and the (group, name) of each that misses its limit."""

    figures: dict[str, dict[str, float]]
    missed: set[tuple[str, str]]


def publish(case: Path, products: Path, method: str | None = None) -> None:
    """Make every hour of the days that have recordings, without starting Prefect."""
    site = open_site(case / "site.toml", products=products)
    if method:
        site = site.model_copy(update={"waves": site.waves.model_copy(update={"method": method})})
    days = Path(site.storage.recordings).glob("*/*/*/*")
    for day in sorted({"".join(path.parts[-3:]) for path in days}):
        midnight = datetime.strptime(day, "%Y%m%d")
        for hour in range(24):
            make_hour(site, midnight + timedelta(hours=hour))


def score(case: Path, products: Path | None = None) -> Score:
    """Score published products; with none given, the scorer runs ``seaecho backfill`` itself."""
    command = [
        sys.executable,
        case.parents[1] / "score.py",
        case,
        *([products] if products else []),
    ]
    done = subprocess.run(command, capture_output=True, text=True)
    rows = re.findall(rf"^{re.escape(case.name)} \[(.+)\] (.+)$", done.stdout, re.MULTILINE)
    if not rows:
        raise RuntimeError(f"{case} was not scored:\n{done.stdout}{done.stderr}")
    figures = {
        group: {name: float(value) for name, value in re.findall(r"(\w+)=(\S+)", row)}
        for group, row in rows
    }
    verdict = done.stdout.splitlines()[-1].removeprefix("missed: ")
    return Score(figures, set(re.findall(r"(?:^|; )([^:;]+): (\w+)=", verdict)))
