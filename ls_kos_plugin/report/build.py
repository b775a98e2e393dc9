"""The report's figures as JSON. docs/report.md lists the fields, which are a public format."""

from collections.abc import Iterator
from datetime import datetime, timezone

from ls_kos_plugin.consensus import Consensus, ControlConsensus, Dataset
from ls_kos_plugin.consensus.dataset import VOTED
from ls_kos_plugin.consensus.merging.classes import ClassConsensus
from ls_kos_plugin.controls import WHOLE_TASK
from ls_kos_plugin.controls.items import Json
from ls_kos_plugin.planning.checks import check_target
from ls_kos_plugin.progress import Progress, in_steps, quietly
from ls_kos_plugin.quality import DEFAULT_TARGET, assess, least_certain
from ls_kos_plugin.quality.people import Person
from ls_kos_plugin.report.data import json_ready
from ls_kos_plugin.report.links import data_manager_url, task_url
from ls_kos_plugin.report.pictures import drawing_for, grouped_votes

FORMAT = 1
#: Pictures take room, so fewer tasks are listed with them.
MAX_TASKS, MAX_PICTURES = 100, 40
#: The annotators in the table of who agrees with whom.
MAX_TABULATED = 30


def build_report(
    consensus: Consensus, *, target_error: float = DEFAULT_TARGET, progress: Progress = quietly
) -> Json:
    """Every figure, as plain JSON data. `target_error` is the share of labels that may be wrong."""
    check_target(target_error)
    dataset = consensus.dataset
    url = data_manager_url(dataset.url) if dataset.url else None
    voted = dataset.work[dataset.work["outcome"] == VOTED]
    labelled = [merged for merged in consensus.controls.values() if len(merged.labels)]
    report: Json = json_ready(
        {
            "format": FORMAT,
            "title": dataset.title,
            "url": url,
            "created": datetime.now(timezone.utc).isoformat(timespec="seconds"),
            "method": consensus.options.method,
            "seed": consensus.options.seed,
            "target_error": target_error,
            "tasks": len(dataset.tasks),
            "answered_tasks": voted["task"].nunique(),
            "annotators": voted["annotator"].nunique(),
            "annotations": len(voted),
            "withheld_tasks": len(dataset.waiting_for_audit),
            "warnings": dataset.warnings,
            "notes": dataset.notes,
            "left_out": dataset.omissions(),
            "unanswered_controls": [
                name for name, votes in dataset.votes.items() if votes.empty and name not in dataset.misread
            ],
            "unsupported_controls": consensus.left_alone,
            "autopilot": dataset.spending and dataset.spending.as_json(),
            "controls": [
                _control(consensus, merged, url, target_error)
                for merged in in_steps(progress, "Building the report", labelled)
            ],
        }
    )
    return report


def _control(consensus: Consensus, merged: ControlConsensus, url: str | None, target_error: float) -> Json:
    control = merged.control
    quality = assess(consensus, control.name, target_error)
    answers, agreement = quality.answers, quality.answers.agreement
    regions = answers.region_scores()
    return {
        "name": control.name,
        "type": control.kind,
        "kinds": control.shown_as,
        "measure": merged.measure,
        "per_item": control.per_item,
        "classes": answers.confusion.classes,
        "explanation": merged.explanation,
        "warnings": merged.warnings,
        "quality": quality.labels,
        "reliability_measure": answers.merged.measure,
        "tick_boxes": answers.by_tick_box,
        "options": answers.options(),
        **({"regions": regions} if regions else {}),
        **_models(merged),
        "actions": [{"kind": step.kind, **vars(step)} for step in quality.steps],
        "annotators": [_person(person) for person in quality.people],
        "confusion": answers.confusion.counts(),
        "agreement": {
            "annotators": agreement.names[:MAX_TABULATED],
            "shared": agreement.shared[:MAX_TABULATED, :MAX_TABULATED],
            "agreed": agreement.agreed[:MAX_TABULATED, :MAX_TABULATED],
        },
        "agreement_sampled": agreement.sampled,
        "least_certain": list(_tasks(merged, consensus.dataset, url)),
        "design": quality.design,
    }


def _models(merged: ControlConsensus) -> Json:
    if not isinstance(merged, ClassConsensus) or merged.predictions is None:
        return {}
    return {
        "models": [{"model": name, **row} for name, row in merged.models.to_dict("index").items()],
        "advice": merged.result.advice,
        "model_only_tasks": merged.n_model_only,
    }


def _person(person: Person) -> Json:
    return {key: value for key, value in vars(person).items() if key != "rates"} | dict(person.rates)


def _tasks(merged: ControlConsensus, dataset: Dataset, url: str | None) -> Iterator[Json]:
    describe, draw = merged.control.describe, drawing_for(merged.control)
    for doubtful in least_certain(merged, dataset, MAX_PICTURES if draw else MAX_TASKS):
        task, item = doubtful.subject
        row = {
            "task": task,
            "item": None if item == WHOLE_TASK else item,
            "url": task_url(url, task),
            "snippet": dataset.tasks.get(task, ""),
            "label": describe(doubtful.label),
            "confidence": doubtful.confidence,
            "tied": doubtful.tied,
            "votes": grouped_votes(doubtful.answers, describe),
            "picture": draw(merged, doubtful) if draw else None,
        }
        if merged.control.name in dataset.predictions:
            row["predictions"] = [
                {"model": model, "label": describe(answer)} for model, answer in doubtful.predictions.items()
            ]
        yield row
