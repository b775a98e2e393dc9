"""Label Studio behind a reverse proxy."""

import subprocess

import pytest
from label_studio_sdk import LabelStudio

from ls_kos_plugin import Project
from ls_kos_plugin.studio.api.gateway import TooLarge
from ls_kos_plugin.studio.api.project import send_in_parts
from tests.support.projects import TEAM, UnansweredProject
from tests.support.proxy import FaultProxy, error_page


@pytest.mark.parametrize("limit", [1, 2, 7, 100])
def test_each_item_is_sent_once_whatever_the_limit(limit):
    sent = []

    def send(part):
        if len(part) > limit:
            raise TooLarge
        sent.extend(part)

    send_in_parts(range(45), send, most=20)
    assert sent == list(range(45))


def test_every_bulk_write_is_split_to_fit_a_body_limit(run, project, proxy):
    proxy.body_limit = 100
    refused = run("sync", "--project", project.id)
    assert (refused.code, "client_max_body_size" in refused.err) == (1, True)

    proxy.body_limit = 2500
    proxy.on(r"POST /api/projects/\d+/import$", error_page(413))
    assert run("sync", "--project", project.id).code == 0
    project.assert_in_step()
    assert len(project.reliability_rows()) == len(TEAM)

    proxy.on("POST /api/dm/actions", error_page(413))
    planned = UnansweredProject(project.studio)
    arguments = ("--annotators", "sim-1@example.com", "--per-task", 1, "--apply")
    assert run("plan", "--project", planned.id, *arguments).code == 0
    assert planned.tab_of("sim-1@example.com") == set(planned.tasks)
    assert proxy.unused_faults == []
    assert not [
        call for call in proxy.writes if call.startswith(("POST /api/predictions", "PATCH /api/tasks"))
    ]


@pytest.mark.parametrize("slash", ["", "/"])
def test_a_path_prefix_with_a_personal_access_token(run, studio, monkeypatch, slash):
    project = UnansweredProject(studio, n_tasks=1)
    with FaultProxy(studio.url, prefix="/tools/studio") as proxy:
        client = LabelStudio(base_url=proxy.url + slash, api_key=studio.personal_token)
        assert Project(client, project.id).status().problems == ()
        monkeypatch.setenv("LABEL_STUDIO_URL", proxy.url + slash)
        monkeypatch.setenv("LABEL_STUDIO_API_KEY", studio.personal_token)
        assert run("aggregate", "--project", project.id).err.count("no answers") == 1


def test_a_private_certificate_authority(run, studio, monkeypatch, tmp_path, impatient):
    certificate, key = str(tmp_path / "certificate.pem"), str(tmp_path / "key.pem")
    command = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    subprocess.run([*command.split(), "-out", certificate, "-keyout", key], check=True, capture_output=True)
    project = UnansweredProject(studio, n_tasks=1)
    variables = ("REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE", "SSL_CERT_FILE")

    def sync(**environment):
        for name in variables:
            monkeypatch.delenv(name, raising=False)
        for name, value in environment.items():
            monkeypatch.setenv(name, value)
        return run("sync", "--project", project.id)

    with FaultProxy(studio.url, certificate=(certificate, key)) as proxy:
        monkeypatch.setenv("LABEL_STUDIO_URL", proxy.url)
        monkeypatch.setenv("LABEL_STUDIO_API_KEY", studio.personal_token)
        assert "certificate that is not trusted" in sync().err
        assert "no readable PEM certificates" in sync(REQUESTS_CA_BUNDLE=key).err
        assert [sync(**{name: certificate}).code for name in variables] == [0, 0, 0]
