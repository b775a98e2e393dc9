"""Mistakes that are caught before any request is made."""

import socket

import pytest

URL, KEY = {"LABEL_STUDIO_URL": "http://127.0.0.1:1"}, {"LABEL_STUDIO_API_KEY": "secret"}


@pytest.mark.parametrize(
    ("environment", "arguments", "message"),
    [
        ({}, "sync --project 1", "LABEL_STUDIO_URL is not set"),
        ({"LABEL_STUDIO_URL": "localhost:8080"}, "status --project 1", "is not a web address"),
        (URL, "sync --project 1", "LABEL_STUDIO_API_KEY is not set"),
        (URL | {"LABEL_STUDIO_API_KEY": "Token secret"}, "sync --project 1", "has a space"),
        (URL | KEY, "sync --project 1 --method best", "There is no method 'best'"),
        (URL | KEY, "serve --host 0.0.0.0", "--allow-unauthenticated"),
        (URL | KEY | {"BASIC_AUTH_PASS": "secret"}, "serve", "Set both, or neither"),
        (URL | KEY, "connect --project 1 --backend-url http://me:secret@localhost", "plain web address"),
    ],
)
def test_one_message_and_no_secret(run, monkeypatch, environment, arguments, message):
    for name, value in environment.items():
        monkeypatch.setenv(name, value)
    result = run(*arguments.split())
    assert (result.code, len(result.err.splitlines())) == (1, 1)
    assert message in result.err
    assert "secret" not in result.err


def test_a_busy_port(run, monkeypatch):
    for name, value in (URL | KEY).items():
        monkeypatch.setenv(name, value)
    with socket.create_server(("127.0.0.1", 0)) as busy:
        assert "Choose another --host or --port" in run("serve", "--port", busy.getsockname()[1]).err
