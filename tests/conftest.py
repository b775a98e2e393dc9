import io
import json
import sys
from types import SimpleNamespace

import pytest
from hypothesis import settings

from devtools.browser import chromium
from devtools.label_studio import label_studio
from tests.support.projects import SampleProject
from tests.support.proxy import FaultProxy

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def no_outside_connection(monkeypatch):
    """A developer's own Label Studio must never be reached by a test."""
    for name in ("LABEL_STUDIO_URL", "LABEL_STUDIO_API_KEY", "BASIC_AUTH_USER", "BASIC_AUTH_PASS"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture
def run(capfd, monkeypatch):
    """Run `ls-kos` in this process."""
    from ls_kos_plugin.cli import main

    def run(*args, stdin=None):
        monkeypatch.setattr(sys, "argv", ["ls-kos", *map(str, args)])
        if stdin is not None:
            content = stdin.encode() if isinstance(stdin, str) else stdin
            monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))
        capfd.readouterr()
        with pytest.raises(SystemExit) as stop:
            main()
        out, err = capfd.readouterr()
        return SimpleNamespace(code=stop.value.code or 0, out=out, err=err)

    return run


@pytest.fixture
def save(tmp_path):
    """Write text, bytes or JSON data to a file."""

    def save(content, name="answers.csv"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True, parents=True)
        if not isinstance(content, str | bytes):
            content = json.dumps(content)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture(scope="session")
def browser():
    with chromium() as found:
        yield found


@pytest.fixture(scope="session")
def studio(tmp_path_factory):
    """A real Label Studio, shared by all live tests. Each test makes its own project."""
    with label_studio(tmp_path_factory.mktemp("label-studio")) as server:
        yield server


@pytest.fixture
def proxy(studio, monkeypatch):
    """Points `ls-kos` at the real server through a proxy that records requests and injects faults."""
    with FaultProxy(studio.url) as proxy:
        monkeypatch.setenv("LABEL_STUDIO_URL", proxy.url)
        monkeypatch.setenv("LABEL_STUDIO_API_KEY", studio.token)
        yield proxy


@pytest.fixture
def project(studio, proxy):
    return SampleProject(studio)


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr("ls_kos_plugin.studio.api.gateway.RETRY_DELAYS", (0.05,) * 4)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        for fixture, mark in (("studio", "live"), ("browser", "browser")):
            if fixture in item.fixturenames:
                item.add_marker(mark)
