"""What can be checked of infra/ without a container engine, systemd running or a real bucket."""

import configparser
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from fnmatch import fnmatchcase
from importlib.util import find_spec
from pathlib import Path

import pytest
import typer.main
import yaml

from flows.archive import check_writable, find_recordings, published_hours
from flows.cli import app
from flows.processing.planning import Policy
from flows.sites import open_site
from tests.support.command import seaecho
from tests.support.making import make_hour
from tests.support.manual import ROOT, documented_commands
from tests.support.operator import HOURS, SITE

INFRA = ROOT / "infra"
COMPOSE_TEXT = (INFRA / "compose.yaml").read_text()
SERVICES = yaml.safe_load(COMPOSE_TEXT)["services"]
SETTINGS = dict(re.findall(r"^(\w+)=(.*)", (INFRA / "env.example").read_text(), re.MULTILINE))


def parse(command, *arguments):
    """Fail unless the real command line takes these arguments."""
    typer.main.get_command(app).commands[command].make_context(command, list(arguments))


def compose_config(settings):
    for program in (["docker", "compose"], ["docker-compose"]):
        if (
            shutil.which(program[0])
            and not subprocess.run([*program, "version"], capture_output=True).returncode
        ):
            Path("env").write_text("".join(f"{key}={value}\n" for key, value in settings.items()))
            arguments = [
                "--env-file",
                Path("env").resolve(),
                "-f",
                INFRA / "compose.yaml",
                "config",
            ]
            environment = {key: value for key, value in os.environ.items() if key not in SETTINGS}
            return subprocess.run(
                [*program, *arguments], capture_output=True, text=True, env=environment
            )
    pytest.skip("Docker Compose is not installed")


def test_compose_accepts_the_file_only_once_the_secrets_are_set():
    filled = dict.fromkeys(SETTINGS, "secret") | {"SITE_FOLDER": "/srv/site"}
    result = compose_config(filled)
    assert result.returncode == 0, result.stderr
    assert set(yaml.safe_load(result.stdout)["services"]) == set(SERVICES)
    assert "set it in .env" in compose_config(filled | {"POSTGRES_PASSWORD": ""}).stderr


def test_no_default_passwords():
    assert not any(SETTINGS.values())
    assert set(re.findall(r"\$\{(\w+)(..)", COMPOSE_TEXT)) == {(key, ":?") for key in SETTINGS}
    for service in SERVICES.values():
        for key, value in service.get("environment", {}).items():
            assert ":?" in value or not re.search("PASSWORD|KEY|AUTH", key), key


@pytest.mark.parametrize("name", SERVICES)
def test_services_are_confined(name):
    service = SERVICES[name]
    assert service["user"].partition(":")[0] not in ("root", "0")
    assert service["cap_drop"] == ["ALL"]
    assert all(port.startswith("127.0.0.1:") for port in service.get("ports", ()))
    if "image" in service:
        assert re.search(r":v?\d", service["image"])
        return
    context = INFRA / service["build"]["context"]
    dockerfile = (context / service["build"]["dockerfile"]).read_text()
    assert re.findall(r"^USER (.*)", dockerfile, re.MULTILINE)[-1] == service["user"]


def test_the_image_is_built_from_files_that_exist_and_are_not_ignored():
    copies = re.findall(
        r"^COPY (?!--from)(.*) \S+$", (INFRA / "Dockerfile").read_text(), re.MULTILINE
    )
    sources = " ".join(copies).split()
    allowed = re.findall(r"^!(.*)", (INFRA / "Dockerfile.dockerignore").read_text(), re.MULTILINE)
    assert set(sources) == set(allowed) >= {"hfcore", "flows", "pyproject.toml"}
    assert all((ROOT / source).exists() for source in sources)


def test_prefect_knows_every_setting_that_compose_gives_it():
    from prefect.settings import Settings
    from prefect.settings.legacy import _get_valid_setting_names

    given = {key for service in SERVICES.values() for key in service.get("environment", ())}
    ours = {key for key in given if key.startswith("PREFECT_")}
    assert ours
    assert ours - _get_valid_setting_names(Settings) == set()


@pytest.mark.slow
def test_the_commands_in_compose_work(tmp_path):
    parse(*SERVICES["scheduler"]["command"])
    Path("site").mkdir()
    Path("site/site.toml").write_text(SITE)
    script = SERVICES["prepare"]["command"][0].replace("$$", "$").replace(" /", " ./")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    subprocess.run(
        [*SERVICES["prepare"]["entrypoint"], script], check=True, env=os.environ | {"PATH": path}
    )
    scanned = re.findall(r'<scan location="(.*?)"', Path("catalog/catalog.xml").read_text())
    assert len(scanned) == 3
    assert all(Path(folder).is_dir() for folder in scanned)


def read_unit(name):
    unit = configparser.ConfigParser(interpolation=None)
    unit.read_string((INFRA / name).read_text().replace("\\\n", " "))
    return unit["Service"]


def test_the_schedules_unit_gives_a_real_command():
    parse(*shlex.split(read_unit("seaecho.service")["ExecStart"])[1:])


@pytest.mark.parametrize("name", ["seaecho.service", "seaecho-prefect.service"])
def test_the_systemd_units(name):
    unit = read_unit(name)
    assert unit["User"] != "root"
    if not shutil.which("systemd-analyze"):
        pytest.skip("systemd is not installed")
    program = shlex.split(unit["ExecStart"])[0]
    Path(name).write_text((INFRA / name).read_text().replace(program, sys.executable))
    result = subprocess.run(
        ["systemd-analyze", "verify", f"./{name}"], capture_output=True, text=True
    )
    assert result.returncode == 0
    assert name not in result.stderr  # a mistyped key is only a warning


@pytest.mark.parametrize("where", ["compose", "systemd"])
def test_the_server_keeps_its_leases_and_forgets_old_runs(where, monkeypatch):
    from prefect.settings import Settings

    if where == "compose":
        given = SERVICES["prefect"]["environment"]
        lasting = [volume.partition(":")[2] for volume in SERVICES["prefect"]["volumes"]]
    else:
        unit = read_unit("seaecho-prefect.service")
        given = dict(pair.split("=") for pair in unit["Environment"].split())
        lasting = [f"/var/lib/{unit['StateDirectory']}"]
    for key, value in given.items():
        if re.search("LEASE|VACUUM", key):
            monkeypatch.setenv(key, value)
    server = Settings().server
    assert given["PREFECT_HOME"] in lasting
    assert find_spec(server.concurrency.lease_storage).name.endswith(".filesystem")
    assert "flow_runs" in server.services.db_vacuum.enabled_vacuum_types
    assert server.services.db_vacuum.retention_period.days == 90


def test_the_image_has_the_tested_versions():
    (install,) = re.findall(r"pip install.*", (INFRA / "Dockerfile").read_text())
    assert "--constraint constraints.txt" in install


@pytest.mark.slow
def test_the_bucket_policy_allows_what_is_asked_of_s3_and_nothing_idle(site_file, s3):
    bucket = s3.new_bucket()
    s3.upload(site_file.parent / "recordings", f"{bucket}/recordings")
    site = open_site(site_file, f"{bucket}/recordings", f"{bucket}/products")
    s3.requests.clear()
    check_writable(site)
    make_hour(site, HOURS[0])
    lost = find_recordings(site, HOURS[0]).recordings[0].file.key
    requests = list(s3.requests)
    s3.client.delete_object(Bucket=bucket.removeprefix("s3://"), Key=f"recordings/{lost}")
    s3.requests.clear()
    make_hour(site, HOURS[0], Policy(allow_worse=True))
    assert published_hours(site) == HOURS[:1]

    asked = {_permission(request, bucket) for request in requests + s3.requests}
    statements = json.loads((INFRA / "bucket-policy.json").read_text())["Statement"]
    grants = [(a, r) for each in statements for a in each["Action"] for r in each["Resource"]]
    covered = {
        grant: {need for need in asked if need[0] == grant[0] and fnmatchcase(need[1], grant[1])}
        for grant in grants
    }
    assert asked == set().union(*covered.values())
    assert [grant for grant, needs in covered.items() if not needs] == []


def _permission(request, bucket):
    method, path, query = re.fullmatch(r"(\w+) /(.*?)/?\?(.*)", request).groups()
    resource = "arn:aws:s3:::" + path.replace(bucket.removeprefix("s3://"), "BUCKET")
    if "list-type=2" in query:
        return "s3:ListBucket", resource
    assert not query, f"{request} may need a permission of its own"
    action = {"GET": "Get", "HEAD": "Get", "PUT": "Put", "DELETE": "Delete"}[method]
    return f"s3:{action}Object", resource


def test_the_deployment_page():
    Path("site.toml").write_text(SITE)
    Path("products").mkdir()
    commands = documented_commands("deployment.md")
    assert commands
    for command in commands:
        assert "Wrote" in seaecho(*command)
    page = (ROOT / "docs" / "deployment.md").read_text(encoding="utf-8")
    assert all((ROOT / name).exists() for name in re.findall(r"infra/[\w-][\w.-]*\w", page))
