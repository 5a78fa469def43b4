"""The public names and the examples in docs/library.md."""

import importlib
import re

import pytest

from docs.api_hook import public_names
from tests.support.manual import ROOT, blocks


def test_every_public_name_exists_and_has_a_docstring():
    assert len(public_names()) > 15
    for module, names in public_names().items():
        for name in names:
            public = getattr(importlib.import_module(module), name)
            assert callable(public)
            assert public.__doc__, (module, name)


def test_the_manual_imports_only_public_names():
    public = public_names()
    for page in (ROOT / "docs").glob("*.md"):
        imports = re.findall(
            r"^from ((?:hfcore|flows)\.\S+) import (.+)", page.read_text("utf-8"), re.MULTILINE
        )
        for module, names in imports:
            assert set(names.split(", ")) <= set(public.get(module, ())), (page.name, names)


@pytest.mark.slow
def test_the_examples_run_after_step_4_of_the_worked_example(capsys):
    names = {}
    exec("".join(blocks("example.md", "python")[:4]), names)
    capsys.readouterr()
    exec("".join(blocks("library.md", "python")), names)
    figures = [float(line.split()[-1]) for line in capsys.readouterr().out.splitlines()]
    cell_m, *by_other_methods_m, sideband_share = figures
    assert cell_m == pytest.approx(1.5, rel=0.2)
    assert [0.5 < height_m / cell_m < 2 for height_m in by_other_methods_m] == [True] * 3
    assert 0.05 < sideband_share < 1
