"""A program written against a release keeps working: things may be added, and none taken away."""

import json
from pathlib import Path

import pytest

from hfcore.site import Site
from hfcore.site.keys import all_keys
from tests.compatibility.interface import commands, describe, resolve

RELEASES = {
    path.parent.name: json.loads(path.read_text())
    for path in sorted(Path(__file__).parent.glob("release_*/interface.json"))
}


def each(part):
    return [(release, name) for release, pinned in RELEASES.items() for name in pinned[part]]


def assert_takes_old_calls(old, new):
    positional = [parameter for parameter in old if parameter[1] != "KEYWORD_ONLY"]
    assert [p[:2] for p in new[: len(positional)]] == [p[:2] for p in positional]
    was, now = ({name: default for name, _, default in side} for side in (old, new))
    assert set(was) <= set(now)
    assert [name for name in now if now[name] is None and was.get(name, "") is not None] == []
    for name, default in was.items():
        # A default that is itself an object may gain fields.
        assert default is None or now[name].startswith(default.removesuffix(")")), name


@pytest.mark.parametrize(("release", "name"), each("names"))
def test_public_name(release, name):
    old, new = RELEASES[release]["names"][name], describe(resolve(name))
    assert old.get("members", {}).items() <= new.get("members", {}).items()
    for part in ("bases", "properties"):
        assert set(old.get(part, ())) <= set(new.get(part, ()))
    assert_takes_old_calls(old.get("parameters", []), new.get("parameters", []))
    for method, parameters in old.get("methods", {}).items():
        assert_takes_old_calls(parameters, new["methods"][method])


@pytest.mark.parametrize(("release", "name"), each("commands"))
def test_command(release, name):
    old, new = RELEASES[release]["commands"][name], commands()[name]
    for flag, choices in old["flags"].items():
        assert set(choices) <= set(new["flags"][flag])
    assert set(new["required_flags"]) <= set(old["required_flags"])
    assert new["arguments"][0] <= old["arguments"][0]
    assert new["arguments"][1] >= old["arguments"][1]


@pytest.mark.parametrize("release", RELEASES)
def test_site_keys(release):
    assert set(RELEASES[release]["site_keys"]) <= set(all_keys(Site))
