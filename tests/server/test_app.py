"""The routes and the workers' timing. Label Studio is replaced here only to make it slow or broken."""

import threading
import time
from types import SimpleNamespace
from uuid import uuid4

import pytest

from ls_kos_plugin import KosError
from ls_kos_plugin.consensus import Prediction
from ls_kos_plugin.server.app import MAX_REQUEST_BYTES, create_app
from ls_kos_plugin.server.watcher import Schedule
from ls_kos_plugin.server.watchers import Watchers
from ls_kos_plugin.studio.backend.credentials import Credentials
from ls_kos_plugin.studio.record import Record
from tests.support.projects import eventually

CREDENTIALS = Credentials("studio", "secret")


@pytest.fixture
def syncs(monkeypatch):
    """Records each refresh. It lasts until `gate` is open, and then raises `error` if there is one."""
    state = SimpleNamespace(
        runs=[],
        passes=[],
        rows=[],
        gate=threading.Event(),
        error=None,
        unconnected=set(),
        times_out=0,
        reload_errors=[],
    )
    state.gate.set()

    class LiveProject:
        def __init__(self, remote):
            self.id, self.is_loaded, self.was_reloaded = remote.id, False, False
            self.mirror = SimpleNamespace(record=Record())
            self.syncer = SimpleNamespace(
                wanted={}, quick_pass=SimpleNamespace(run=lambda: state.passes.append(remote.id))
            )

        def reload(self):
            if state.reload_errors:
                raise state.reload_errors.pop()
            self.is_loaded, self.was_reloaded = True, self.is_loaded

    def sync(project, options):
        params = project.mirror.extra_params
        state.threshold = params.threshold
        state.rows.append(options.with_reliability)
        state.runs.append((project.id, params.method or options.default_method, project.was_reloaded))
        project.was_reloaded = False
        state.gate.wait(30)
        if state.error:
            raise state.error
        project.syncer.wanted = {5: Prediction([{"id": "x"}], 0.8)}
        result = SimpleNamespace(created=0, updated=0, removed=0)
        return SimpleNamespace(result=result, consensus=None, changes=[], spending=None, has_backlog=False)

    def list_backends(remote):
        if remote.id in state.unconnected:
            return []
        if state.times_out:
            state.times_out -= 1
            return [{"model_version": "ls-kos", "state": "DI"}]
        state.watchers._watchers[remote.id]._connection.note_setup()  # As Label Studio's call would.
        return [{"model_version": "ls-kos", "state": "CO"}]

    monkeypatch.setattr("ls_kos_plugin.server.watcher.LiveProject", LiveProject)
    monkeypatch.setattr("ls_kos_plugin.server.watcher.sync", sync)
    monkeypatch.setattr("ls_kos_plugin.server.connection.list_backends", list_backends)
    return state


@pytest.fixture
def schedule():
    return Schedule(gather=0.05, spacing=0.06, quick_spacing=0.06)


@pytest.fixture
def watchers(syncs, schedule):
    watchers = Watchers(
        SimpleNamespace(url=str(uuid4()), public_url="", get=lambda *_, **__: {}), "auto", schedule, most=3
    )
    syncs.watchers = watchers
    yield watchers
    watchers.stop()
    syncs.gate.set()


@pytest.fixture
def client(watchers):
    client = create_app(watchers, CREDENTIALS).test_client()
    client.environ_base["HTTP_AUTHORIZATION"] = CREDENTIALS.header
    return client


def test_every_route_but_health_needs_the_credentials(watchers):
    app = create_app(watchers, CREDENTIALS)
    for rule in app.url_map.iter_rules():
        for header in ("", Credentials("studio", "wrong").header, "Basic é"):
            reply = app.test_client().open(
                rule.rule.replace("<int:project>", "1"),
                method="POST" if "POST" in rule.methods else "GET",
                json={"project": 1},
                headers={"Authorization": header},
            )
            assert reply.status_code == (200 if rule.endpoint == "health" else 401)
    assert watchers.all() == {}


@pytest.mark.parametrize(
    ("host", "is_served"),
    [
        ("localhost:9090", True),
        ("[::1]:9090", True),
        ("172.17.0.1", True),
        ("host.docker.internal:9090", True),
        ("KOS.example.com", True),
        ("elsewhere.example", False),
        ("localhost.example", False),
        ("[", False),
    ],
)
def test_without_credentials_every_route_but_health_checks_the_host(watchers, host, is_served):
    app = create_app(watchers, None, allowed_hosts=["https://kos.example.com:8443"])
    for rule in app.url_map.iter_rules():
        reply = app.test_client().open(
            rule.rule.replace("<int:project>", "2"),
            method="POST" if "POST" in rule.methods else "GET",
            json={"project": 1, "tasks": []},
            environ_overrides={"HTTP_HOST": host},
        )
        assert (reply.status_code != 403) == (is_served or rule.endpoint == "health")
    assert bool(watchers.all()) == is_served


@pytest.mark.parametrize("path", ["/setup", "/predict", "/webhook"])
@pytest.mark.parametrize(
    "body",
    [
        "",
        "{",
        "[]",
        "{}",
        "[" * 100_000,
        '{"project": true}',
        '{"project": "../1"}',
        '{"project": {"id": -1}}',
        '{"project": 1e400}',
        '{"project": ' + "9" * 5000 + "}",
    ],
    ids=range(10),
)
def test_malformed_requests_get_400(client, watchers, path, body):
    assert client.post(path, data=body, content_type="application/json").status_code == 400
    assert watchers.all() == {}


def test_oversized_and_foreign_bodies_are_refused(client):
    too_long = {"CONTENT_LENGTH": str(MAX_REQUEST_BYTES + 1)}
    assert client.post("/webhook", json={}, environ_overrides=too_long).status_code == 413
    assert client.post("/webhook", data='{"project": 1}', content_type="text/plain").status_code == 415


@pytest.mark.parametrize(
    ("params", "method"),
    [(None, "auto"), (" ", "auto"), ('{"method": "kos"}', "kos"), ({"method": "em"}, "em")],
)
def test_extra_params_choose_the_method(client, syncs, params, method):
    assert client.post("/setup", json={"project": "7.1766", "extra_params": params}).json == {
        "model_version": "ls-kos"
    }
    assert eventually(lambda: syncs.runs)[0] == (7, method, False)


def test_a_changed_threshold_refreshes_the_project(client, syncs):
    for threshold in (0.7, 0):
        client.post("/setup", json={"project": 1, "extra_params": {"threshold": threshold}})
        eventually(lambda threshold=threshold: syncs.runs and syncs.threshold == threshold)


@pytest.mark.parametrize(
    "params",
    [
        "kos",
        '{"method": "best"}',
        {"methd": "kos"},
        {"method": []},
        [1],
        {"threshold": 2},
        {"threshold": "high"},
    ],
)
def test_wrong_extra_params_are_explained_where_label_studio_shows_it(client, params):
    assert client.post("/setup", json={"project": 1, "extra_params": params}).status.startswith(
        "400 The extra params"
    )


def test_predict_abstains_until_it_knows(client, syncs):
    def predict():
        return client.post("/predict", json={"project": "1.5", "tasks": [{"id": 5}, {"id": 6}, {}]}).json[
            "results"
        ]

    syncs.gate.clear()
    assert predict() == [[], [], []]
    syncs.gate.set()
    eventually(
        lambda: predict() == [[{"model_version": "ls-kos", "result": [{"id": "x"}], "score": 0.8}], [], []]
    )


def test_events_during_a_refresh_get_quick_passes_and_are_merged_into_one_more(client, syncs):
    syncs.gate.clear()
    client.post("/webhook", json={}, headers={"X-Ls-Kos-Project": "1"})
    eventually(lambda: syncs.runs)
    assert {client.post("/webhook", json={"project": {"id": 1}}).status_code for _ in range(500)} == {200}
    eventually(lambda: syncs.passes)
    time.sleep(0.3)
    syncs.gate.set()
    eventually(lambda: len(syncs.runs) > 1)
    time.sleep(0.3)
    assert len(syncs.runs) == 2


def test_a_steady_stream_does_not_starve_the_refresh(client, syncs):
    for _ in range(3000):
        client.post("/webhook", json={"project": 1})
        time.sleep(0.005)
        if len(syncs.runs) >= 3:
            return
    pytest.fail("It waited for the events to stop.")


@pytest.mark.parametrize("routine", [False, True])
def test_start_training_reads_everything_unless_it_comes_with_every_annotation(client, syncs, routine):
    client.post("/setup", json={"project": 1})
    eventually(lambda: syncs.runs)
    project = {"id": 1, "min_annotations_to_start_training": int(routine)}
    client.post("/webhook", json={"action": "START_TRAINING", "project": project})
    assert eventually(lambda: syncs.runs[1:])[0] == (1, "auto", not routine)


@pytest.mark.parametrize(
    "schedule", [Schedule(gather=0.01, spacing=0, quick_spacing=0, poll=0.05, reload=0.2)]
)
def test_a_project_is_read_again_now_and_then_and_dropped_once_disconnected(client, syncs):
    client.post("/setup", json={"project": 1})
    eventually(lambda: (1, "auto", True) in syncs.runs)
    syncs.unconnected.add(1)
    eventually(lambda: client.get("/projects/1/report").status_code == 404)


@pytest.mark.parametrize("schedule", [Schedule(gather=0.01, spacing=0, quick_spacing=0, poll=0.05)])
def test_a_project_is_served_though_label_studios_first_calls_time_out(client, syncs):
    syncs.times_out = 2
    client.post("/webhook", json={"project": 1})
    eventually(lambda: syncs.runs)


def test_the_least_recently_used_project_makes_room_but_not_for_an_unconnected_one(client, syncs, watchers):
    oldest = watchers.watch(9)
    for project in (9, 1, 2, 3, 1, 4):
        eventually(lambda project=project: watchers.watch(project).is_connected)
    syncs.unconnected.update(range(10, 20))
    for project in range(10, 20):
        client.post("/setup", json={"project": project})
    assert [project["id"] for project in client.get("/").json["projects"]] == [1, 3, 4]
    assert (oldest.is_stopped, len(watchers.all())) == (True, 6)


@pytest.mark.parametrize(
    ("error", "shown"),
    [
        (KosError("Caf\u00e9\r\nSet-Cookie: a"), "Caf???Set-Cookie: a"),
        (OSError("secret"), "Unexpected OSError."),
    ],
)
def test_a_failure_shows_in_setup_until_it_passes(client, syncs, error, shown):
    syncs.error = error
    eventually(lambda: client.post("/setup", json={"project": 1}).status.startswith(f"503 {shown}"))
    assert client.get("/projects/1/report").status_code == 503
    assert client.get("/projects/2/report").status_code == 404
    syncs.error = None
    eventually(lambda: client.post("/setup", json={"project": 1}).status_code == 200)


@pytest.mark.parametrize("schedule", [Schedule(gather=0.01, spacing=0, quick_spacing=0, first_retry=0.01)])
def test_a_reload_that_failed_is_tried_again(client, syncs):
    client.post("/setup", json={"project": 1})
    eventually(lambda: syncs.runs)
    syncs.reload_errors.append(KosError("Down"))
    client.post("/webhook", json={"action": "START_TRAINING", "project": 1})
    eventually(lambda: (1, "auto", True) in syncs.runs)
    assert not syncs.reload_errors


@pytest.mark.parametrize("schedule", [Schedule(gather=0.01, spacing=0, quick_spacing=0, lull=0.1)])
def test_reliability_waits_for_a_lull(client, syncs):
    client.post("/setup", json={"project": 1})
    eventually(lambda: syncs.runs)
    client.post("/webhook", json={"project": 1})
    eventually(lambda: len(syncs.runs) > 2)
    assert syncs.rows == [True, False, True]


@pytest.mark.parametrize(
    "schedule", [Schedule(gather=0.01, spacing=0, quick_spacing=0, poll=3600, first_retry=0.01)]
)
def test_a_first_check_that_times_out_does_not_wait_for_the_next_poll(client, syncs):
    syncs.times_out = 3
    client.post("/webhook", json={"project": 1})
    assert eventually(lambda: syncs.runs)[0] == (1, "auto", False)
