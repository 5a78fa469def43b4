"""The manual as a whole: its links, its table of pages, and the site that MkDocs builds."""

import re
import subprocess
import sys

import pytest
from lxml import html

from docs.api_hook import public_names
from tests.support.manual import ROOT, page_text


def test_links_between_pages_lead_somewhere():
    for page in (*ROOT.glob("*.md"), *(ROOT / "docs").glob("*.md")):
        links = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8"))
        for target, anchor in links:
            file = page.parent / target if target else page
            assert file.exists(), (page.name, target)
            if anchor:
                titles = re.findall(r"^#+ (.+)$", file.read_text("utf-8"), re.MULTILINE)
                slugs = [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]
                assert anchor in slugs, (page.name, target, anchor)


def test_the_readme_lists_every_page():
    only_for_the_built_site = {"index.md", "api.md"}
    pages = {page.name for page in (ROOT / "docs").glob("*.md")} - only_for_the_built_site
    tables = page_text("README.md").partition("## Manual")[2]
    assert set(re.findall(r"\]\(docs/(.+?)\)", tables)) == pages


@pytest.mark.slow
def test_the_built_site_has_every_public_name_and_fetches_nothing(tmp_path):
    build = [sys.executable, "-m", "mkdocs", "build", "--quiet", "--site-dir", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True)
    headings = set(html.parse(tmp_path / "api.html").xpath("//h3/@id"))
    assert {f"{module}.{n}" for module, names in public_names().items() for n in names} <= headings

    fetched = []
    for page in tmp_path.glob("*.html"):
        fetched += html.parse(page).xpath("//@src | //link/@href")
    for sheet in tmp_path.rglob("*.css"):
        fetched += re.findall(r"(?:url\(|@import )[\"']?([^\"')]+)", sheet.read_text("utf-8"))
    assert "manual.css" in fetched
    assert [address for address in fetched if re.match("(https?:)?//", address)] == []
