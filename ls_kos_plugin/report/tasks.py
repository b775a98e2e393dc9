"""Which tasks need a look?"""

from collections import defaultdict

from ls_kos_plugin.consensus import SUBJECT, natural_order
from ls_kos_plugin.consensus.merging.base import Subject, rows_of
from ls_kos_plugin.controls import WHOLE_TASK, Answer
from ls_kos_plugin.report.data import Json
from ls_kos_plugin.report.kinds.base import Kind, grouped_votes
from ls_kos_plugin.report.links import task_url
from ls_kos_plugin.report.quality import BANDS


def least_certain(kind: Kind, url: str | None) -> list[Json]:
    labels, votes = kind.merged.labels, kind.merged.votes
    # A reviewer who had seen a task's consensus here could not answer it blind.
    labels = labels[~labels["task"].isin(kind.dataset.waiting_for_audit.keys())]
    labels = labels[labels["confidence"] < BANDS["certain"]].nsmallest(kind.most_tasks, "confidence")
    labels = labels.sort_values("confidence", kind="stable")
    given: dict[Subject, dict[str, Answer]] = defaultdict(dict)
    shown = votes[votes["task"].isin(labels["task"])]
    for task, item, annotator, answer in rows_of(shown, *SUBJECT, "annotator", "answer"):
        given[task, item][annotator] = answer

    predicted: dict[Subject, list[Json]] = defaultdict(list)
    if (predictions := kind.dataset.predictions.get(kind.merged.control.name)) is not None:
        listed = predictions[predictions["task"].isin(labels["task"])].sort_values("model")
        for task, item, model, answer in rows_of(listed, *SUBJECT, "model", "answer"):
            predicted[task, item].append({"model": model, "label": kind.text(answer)})

    def describe(task: str, item: int, label: Answer, confidence: float, tied: bool) -> Json:
        answers = {name: given[task, item][name] for name in natural_order(given[task, item])}
        return {
            "task": task,
            "item": None if item == WHOLE_TASK else item,
            "url": task_url(url, task),
            "snippet": kind.dataset.tasks.get(task, ""),
            "label": kind.text(label),
            "confidence": confidence,
            "tied": tied,
            "votes": grouped_votes(answers, kind.text),
            "picture": kind.picture((task, item), label, answers),
            **({} if predictions is None else {"predictions": predicted[task, item]}),
        }

    return [describe(*row) for row in rows_of(labels, *SUBJECT, "answer", "confidence", "tied")]
