"""A small simulated project on the real server, and what must hold for it."""

import re
import time

from label_studio_sdk import LabelStudio

from devtools.crowds import annotation, choice, choices_config, consensus_labels, simulated_tasks
from ls_kos_plugin import Project

LABELS = ["positive", "neutral", "negative"]
TEAM = {f"sim-{number}@example.com": skill for number, skill in enumerate((0.95, 0.9, 0.85, 0.8, 0.4), 1)}


def eventually(check, seconds=60):
    deadline = time.monotonic() + seconds
    while not (result := check()):
        assert time.monotonic() < deadline, "It never came true."
        time.sleep(0.2)
    return result


def api_project(studio, project_id):
    return Project(LabelStudio(base_url=studio.url, api_key=studio.token), project_id)


def tab_id(link):
    return int(re.search(r"tab=(\d+)", link)[1])


class SampleProject:
    """Thirty answered tasks and an unanswered one."""

    def __init__(self, studio):
        self.studio = studio
        tasks, _ = simulated_tasks(studio, TEAM, LABELS, n_tasks=30, per_task=3)
        self.id, self.tasks = studio.create_project(
            "Sample", choices_config(LABELS), [*tasks, {"text": "New"}]
        )
        self.unanswered = self.tasks.pop()
        self.api = api_project(studio, self.id)
        self._theirs = self.not_ours()

    @classmethod
    def of(cls, studio, config, tasks):
        """With these tasks instead."""
        project = cls.__new__(cls)
        project.studio, (project.id, project.tasks) = studio, studio.create_project("Sample", config, tasks)
        project.api = api_project(studio, project.id)
        return project

    def add_other_model(self):
        body = {"task": self.tasks[0], "model_version": "other", "score": 0.5, "result": choice("neutral")}
        self.studio.api("POST", "predictions/", body)
        self.accept_changes()

    def answer(self, task, email, label, control="sentiment"):
        body = annotation(self.studio.user(email), choice(label, control))
        created = self.studio.api("POST", f"tasks/{task}/annotations/", body)
        self.accept_changes()
        return created["id"]

    def accept_changes(self):
        self._theirs = self.not_ours()

    def read(self):
        return self.studio.api("GET", "tasks/", project=self.id, fields="all", page_size=1000)["tasks"]

    def not_ours(self):
        return {
            task["id"]: (
                task["data"],
                sorted((a["id"], a["updated_at"], str(a["result"])) for a in task["annotations"]),
                [(p["id"], p["updated_at"]) for p in task["predictions"] if p["model_version"] != "ls-kos"],
            )
            for task in self.read()
        }

    def ours(self):
        predictions = self.studio.api("GET", "predictions/", project=self.id)
        return [prediction for prediction in predictions if prediction["model_version"] == "ls-kos"]

    def labels(self):
        return consensus_labels(self.studio, self.id)

    def settings(self):
        return self.studio.api("GET", f"projects/{self.id}/")

    def tabs(self):
        return {tab["data"]["title"]: tab for tab in self.studio.api("GET", "dm/views/", project=self.id)}

    def edit_tab(self, tab, **changes):
        body = {"project": self.id, "data": tab["data"] | changes}
        return self.studio.api("PATCH", f"dm/views/{tab['id']}/", body)

    def add_tab(self, **data):
        return self.studio.api("POST", "dm/views/", {"project": self.id, "data": data})

    def tabs_by_id(self):
        return {tab["id"]: tab["data"] for tab in self.studio.api("GET", "dm/views/", project=self.id)}

    def served_by(self, link):
        """The tasks of the tab that a link opens."""
        listed = self.studio.api("GET", "tasks/", view=tab_id(link), include="id")
        return {task["id"] for task in listed["tasks"]}

    def columns(self):
        return {column["id"] for column in self.studio.api("GET", "dm/columns/", project=self.id)["columns"]}

    def overlaps(self):
        return {task["id"]: (task["overlap"], task["is_labeled"]) for task in self.read()}

    def delete_tasks(self, tasks):
        """As the Data Manager does."""
        body = {"selectedItems": {"all": False, "included": list(tasks)}}
        self.studio.api("POST", "dm/actions/", body, id="delete_tasks", project=self.id)

    def companions(self):
        found = self.studio.api(
            "GET", "projects/", title="Reliability", include="id,description", page_size=100
        )
        return [other["id"] for other in found["results"] if f"project {self.id} " in other["description"]]

    def reliability_rows(self):
        (companion,) = self.companions()
        return self.rows_in(companion)

    def rows_in(self, companion):
        return self.studio.api("GET", "tasks/", project=companion, include="id,data")["tasks"]

    def is_in_step(self, method="auto"):
        expected = self.api.aggregate(method).labels
        stored = sorted((p["task"], p["result"][0]["value"]["choices"][0], p["score"]) for p in self.ours())
        return len(stored) == len(expected) and all(
            (task, label) == (int(row.task), row.label) and abs(score - row.confidence) < 0.021
            for (task, label, score), row in zip(stored, expected.itertuples(), strict=True)
        )

    def assert_in_step(self, method="auto"):
        """Exactly one correct prediction of ours on each answered task, and all else as it was."""
        assert self.ours()
        assert self.is_in_step(method)
        assert self.not_ours() == self._theirs


class UnansweredProject(SampleProject):
    def __init__(self, studio, n_tasks=12, title="Planned"):
        self.studio = studio
        tasks = [{"text": f"Text {number}", "extra": {"keep": [1, None]}} for number in range(n_tasks)]
        self.id, self.tasks = studio.create_project(title, choices_config(LABELS), tasks)
        self.api = api_project(studio, self.id)

    def tab_of(self, email):
        return self.served_by(f"tab={self.tabs()[f'Plan: {email}']['id']}")
