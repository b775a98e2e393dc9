import os

import pytest

from devtools.processes import backend_service

CREDENTIALS = {"BASIC_AUTH_USER": "studio", "BASIC_AUTH_PASS": "s3cret: pass"}


@pytest.fixture
def start_backend(proxy, tmp_path, monkeypatch):
    """Starts `ls-kos serve` as a process of its own, with credentials."""
    for name, value in CREDENTIALS.items():
        monkeypatch.setenv(name, value)
    started = []

    def start(*options, **environment):
        started.append(backend_service({**os.environ, **environment}, tmp_path / "backend.log", *options))
        started[-1].start()
        return started[-1]

    yield start
    for backend in started:
        backend.stop()
