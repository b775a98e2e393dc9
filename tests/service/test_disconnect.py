"""Taking everything of ours out of a project."""

import os
import time

import pytest

from devtools.label_studio import ADMIN
from devtools.processes import backend_service
from ls_kos_plugin import KosError
from tests.releases.stored import RELEASES, StoredProject
from tests.support.projects import TEAM, api_project, eventually
from tests.support.proxy import error_page

SETTINGS = "maximum_annotations", "overlap_cohort_percentage", "skip_queue", "show_collab_predictions"


def traces(project):
    studio = project.studio
    labels = studio.api("GET", "labels/", include="title", page_size=1000)["results"]
    return {
        "backends": studio.api("GET", "ml/", project=project.id),
        "webhooks": studio.api("GET", "webhooks/", project=project.id),
        "predictions": project.ours(),
        "tabs": project.tabs().keys() - {"Default"},
        "columns": {name for name in project.columns() if name.startswith("kos_")},
        "companions": project.companions(),
        "record": [each for each in labels if f"project {project.id}," in each["title"]],
    }


def left_behind(project):
    return {name for name, found in traces(project).items() if found}


def state(project):
    return project.not_ours(), project.overlaps(), [project.settings()[name] for name in SETTINGS]


def test_a_project_is_left_as_it_was_and_the_backend_stays_away(run, project, tmp_path):
    project.add_other_model()
    project.add_tab(title="Default")
    before = state(project)
    with backend_service(os.environ, tmp_path / "backend.log") as backend:
        project.api.connect(backend.url, method="majority")
        project.api.autopilot(target_error=0.001, max_answers=120, annotators=list(TEAM))
        project.api.review([ADMIN], audit=3, apply=True)
        eventually(lambda: left_behind(project) == traces(project).keys())

        said = run("disconnect", "--project", project.id)
        assert (said.code, "had to stay" in said.err) == (0, False), said.err
        for done in ("Turned autopilot off", "Removed the backend", "Deleted 30 predictions", "--method"):
            assert done in said.err
        assert (left_behind(project), state(project)) == (set(), before)

        project.answer(project.unanswered, "sim-1@example.com", "neutral")
        time.sleep(7)  # Past the backend's next look after a refresh.
        assert left_behind(project) == set()
    assert project.api.disconnect() == ()
    assert "nothing to take back" in run("disconnect", "--project", project.id).err


def test_what_keeps_decisions_and_copies_from_becoming_votes_stays(studio, project):
    project.api.sync()
    decided, copied = project.tasks[:2]
    body = {"selectedItems": {"all": False, "included": [copied]}, "model_version": "ls-kos"}
    studio.api("POST", "dm/actions/", body, id="predictions_to_annotations", project=project.id)
    project.api.review(["sim-5@example.com"], apply=True)
    project.answer(decided, "sim-5@example.com", "neutral")
    labels = project.api.aggregate().labels

    kept = [each.code for each in project.api.disconnect() if hasattr(each, "code")]
    assert kept == ["predictions_kept", "reviewers_kept"]
    assert left_behind(project) == {"predictions", "record"}
    assert [each["task"] for each in project.ours()] == [copied]
    assert project.api.aggregate().labels.equals(labels)
    project.api.disconnect()
    assert left_behind(project) == {"predictions", "record"}


def test_an_interrupted_run_is_finished_by_the_next(run, project, proxy, impatient):
    before = state(project)
    project.api.plan(list(TEAM), per_task=4, apply=True)
    project.api.sync()
    proxy.on("PATCH /api/tasks/", error_page(502), times=100, after=5)
    assert run("disconnect", "--project", project.id).code == 1
    proxy.heal()
    assert run("disconnect", "--project", project.id).code == 0
    assert (left_behind(project), state(project)) == (set(), before)


def test_a_companion_in_which_someone_annotated_stays(studio, project):
    project.api.sync()
    studio.api("POST", f"tasks/{project.reliability_rows()[0]['id']}/annotations/", {"result": []})
    assert project.api.disconnect()[-1].code == "companion_kept"
    assert left_behind(project) == {"companions"}


@pytest.mark.parametrize("release", RELEASES)
def test_a_project_of_an_earlier_release_is_disconnected(studio, proxy, release):
    stored = StoredProject(studio, release)
    annotations = {task: each[1] for task, each in stored.not_ours().items()}
    stored.api.disconnect()
    assert left_behind(stored) == set()
    assert {task: each[1] for task, each in stored.not_ours().items()} == annotations
    assert (stored.settings()["maximum_annotations"], stored.settings()["show_collab_predictions"]) == (
        1,
        True,
    )


def test_an_unknown_project_is_an_error(studio, proxy):
    with pytest.raises(KosError, match="has no project"):
        api_project(studio, 999_999).disconnect()
