"""Projects that a simulated crowd has labelled."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from devtools.label_studio import LocalLabelStudio
from ls_kos_plugin.planning import assign, simulate_answers

Json = dict[str, Any]


def choices_config(labels: Sequence[str], control: str = "sentiment") -> str:
    options = "".join(f'<Choice value="{label}"/>' for label in labels)
    choices = f'<Choices name="{control}" toName="text">{options}</Choices>'
    return f'<View><Text name="text" value="$text"/>{choices}</View>'


def choice(label: str, control: str = "sentiment") -> list[Json]:
    return [{"from_name": control, "to_name": "text", "type": "choices", "value": {"choices": [label]}}]


def annotation(user: int, result: list[Json], **more: Any) -> Json:
    # An imported annotation is ground truth unless it says otherwise.
    return {"completed_by": user, "result": result, "ground_truth": False, **more}


def simulated_tasks(
    studio: LocalLabelStudio,
    team: Mapping[str, float],
    labels: Sequence[str],
    n_tasks: int,
    per_task: int,
    seed: int = 0,
) -> tuple[list[Json], list[str]]:
    """Tasks to import, and their true labels. `team` gives each email's chance of being right."""
    rng = np.random.default_rng(seed)
    reliability = np.array(list(team.values()))
    answers, truth = simulate_answers(
        assign(n_tasks, len(team), per_task, seed=seed), reliability, rng, len(labels)
    )
    users = [studio.user(email) for email in team]
    tasks: list[Json] = [
        {"data": {"text": f"Text {number + 1}"}, "annotations": []} for number in range(n_tasks)
    ]
    for task, person, label in zip(answers.task, answers.annotator, answers.label, strict=True):
        seconds = round(float(rng.lognormal(3 * reliability[person] - 0.6, 0.4)), 1)
        tasks[task]["annotations"].append(annotation(users[person], choice(labels[label]), lead_time=seconds))
    return tasks, [labels[label] for label in truth]


def consensus_labels(studio: LocalLabelStudio, project: int) -> dict[int, str]:
    """Our predictions as the server has them, by task, for a project with one single-choice control."""
    return {
        prediction["task"]: prediction["result"][0]["value"]["choices"][0]
        for prediction in studio.api("GET", "predictions/", project=project)
        if prediction["model_version"] == "ls-kos"
    }
