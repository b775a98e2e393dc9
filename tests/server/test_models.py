"""Models in a live project."""

from devtools.crowds import choice
from ls_kos_plugin.studio.mirror import Mirror
from tests.support.editor import Editor
from tests.support.pages import logged_in
from tests.support.projects import eventually


def predict(project, version, labels):
    """The bulk import, which touches no task and fires no webhook."""
    bodies = [
        {"task": task, "model_version": version, "result": choice(label)} for task, label in labels.items()
    ]
    project.studio.api("POST", f"projects/{project.id}/import/predictions", bodies)


def fair_model(project):
    labels = project.api.aggregate().labels
    predict(project, "llm", dict(zip(map(int, labels["task"]), labels["label"], strict=True)))


def test_a_project_remembers_its_models(run, project):
    fair_model(project)
    wrong = run("sync", "--project", project.id, "--with-model", "lmm")
    assert (wrong.code, project.ours()) == (1, [])
    assert "'llm'" in wrong.err
    assert "Model llm" in run("sync", "--project", project.id, "--with-model", "llm", "--dry-run").err
    assert project.api.aggregate().models.empty

    assert "takes advice from llm" in run("sync", "--project", project.id, "--with-model", "llm").err
    assert project.is_in_step()
    assert project.api.report()["controls"][0]["models"][0]["predictions"] == 30
    assert "Model llm" in run("aggregate", "--project", project.id).err
    assert "Model llm" not in run("aggregate", "--project", project.id, "--no-models").err

    mirror = Mirror(project.api._remote)
    mirror.load()
    body = {"task": project.unanswered, "model_version": "llm", "result": choice("neutral")}
    project.studio.api("POST", "predictions/", body)
    mirror.catch_up()
    assert len(mirror.dataset().predictions["sentiment"]) == 31

    project.studio.api("DELETE", f"projects/{project.id}/model-versions/", {"model_version": "llm"})
    assert "llm gives no advice" in run("sync", "--project", project.id).err
    project.api.sync(models=[])
    assert "llm" not in run("sync", "--project", project.id).err


def test_the_backend_notices_predictions_that_are_imported_later(run, project, start_backend):
    fair_model(project)
    backend = start_backend()
    assert (
        run("connect", "--project", project.id, "--backend-url", backend.url, "--with-model", "llm").code == 0
    )
    eventually(project.is_in_step)
    project.answer(project.unanswered, "sim-1@example.com", "negative")
    project.answer(project.unanswered, "sim-2@example.com", "positive")
    eventually(project.is_in_step)

    loser = ({"negative", "positive"} - {project.labels()[project.unanswered]}).pop()
    predict(project, "llm", {project.unanswered: loser})
    project.studio.api("PATCH", f"projects/{project.id}/", {})  # Spares the wait for a poll.
    eventually(lambda: project.labels()[project.unanswered] == loser)


def test_a_pre_label_that_someone_accepts_is_detected(run, studio, project, browser):
    predict(project, "llm", {project.unanswered: "neutral"})
    studio.api("PATCH", f"projects/{project.id}/", {"show_collab_predictions": True, "model_version": "llm"})
    assert "see the predictions of llm" in run("sync", "--project", project.id, "--with-model", "llm").err

    studio.sign_up("annotator@example.com")
    with logged_in(browser, studio, "annotator@example.com") as page:
        editor = Editor(page, studio, project.id)
        editor.stream()
        editor.submit()
    result = project.api.aggregate()
    assert result.models["shown"].item() == 1
    assert result.labels.equals(project.api.aggregate(models=[]).labels)
