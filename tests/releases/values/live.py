"""What a fixed sequence of jobs stores. Record it again with `python -m tests.releases.values.live`."""

import tempfile
from pathlib import Path

from devtools.crowds import annotation
from devtools.label_studio import ADMIN, label_studio
from tests.releases.record import CONFIG, SETTINGS, TEAM, only, simulated_answer, stored_record
from tests.releases.values.recording import plain, store
from tests.support.answers import item
from tests.support.projects import api_project


def stored_after_each_job(folder):
    """On a server of its own, since plans and ties depend on the ids of tasks and users."""
    with label_studio(folder) as studio:
        users = {email: studio.user(email) for email in TEAM}
        project, tasks = studio.create_project("Stored", CONFIG, [{"text": f"Text {n}"} for n in range(14)])
        api, stages = api_project(studio, project), {}

        def answer(pairs):
            for task, email in pairs.to_numpy():
                body = annotation(users[email], simulated_answer(int(task), email), lead_time=4.0)
                studio.api("POST", f"tasks/{task}/annotations/", body)

        plan = api.plan(list(TEAM), 2, apply=True)
        stages["plan"] = _stored(studio, project)

        answer(plan.assignments[:-3])
        companion = api.sync().reliability_project
        stages["sync"] = _stored(studio, project, companion)

        top_up = api.top_up(add=5, apply=True)
        stages["top-up"] = _stored(studio, project)

        answer(top_up.assignments)
        api.review([ADMIN], apply=True)
        decision = annotation(studio.user(ADMIN), [item("mood", ["bad"])], lead_time=9.0)
        studio.api("POST", f"tasks/{tasks[0]}/annotations/", decision)
        api.sync()
        stages["review"] = _stored(studio, project, companion)

        api.undo_review()
        api.undo_plan()
        stages["undo"] = _stored(studio, project)
    return plain(stages)


def _stored(studio, project, companion=None):
    tasks = studio.api("GET", "tasks/", project=project, fields="all")["tasks"]
    tasks.sort(key=lambda task: task["id"])
    tabs = {tab["id"]: tab["data"] for tab in studio.api("GET", "dm/views/", project=project)}
    record = stored_record(studio)
    del record["writers"]
    record["tabs"] = {purpose: tabs[tab]["title"] for purpose, tab in record["tabs"].items()}
    record["reviewers"] = {user: len(times) for user, times in record["reviewers"].items()}
    stored = {
        "settings": only(SETTINGS, studio.api("GET", f"projects/{project}/")),
        "record": record,
        "tabs": {tab["title"]: only("filters ordering", tab) for tab in tabs.values()},
        "tasks": [only("id data overlap is_labeled", task) for task in tasks],
    }
    if companion:
        stored["predictions"] = {
            task["id"]: [only("model_version score result", each) for each in task["predictions"]]
            for task in tasks
        }
        rows = [row["data"] for row in studio.api("GET", "tasks/", project=companion)["tasks"]]
        stored["companion"] = {f"{row['annotator']} {row['control']}": row for row in rows}
    return stored


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        store("stored-project", stored_after_each_job(Path(scratch)))
