"""The report's figures. docs/report.md lists the fields, which are a public format."""

from datetime import datetime, timezone

from ls_kos_plugin.consensus import Consensus, Dataset
from ls_kos_plugin.consensus.dataset import VOTED
from ls_kos_plugin.planning.checks import check_target
from ls_kos_plugin.progress import Progress, in_steps, quietly
from ls_kos_plugin.report.actions import next_steps
from ls_kos_plugin.report.data import Json, json_ready
from ls_kos_plugin.report.design import describe_design
from ls_kos_plugin.report.kinds import Kind, kind_of
from ls_kos_plugin.report.links import data_manager_url
from ls_kos_plugin.report.people import describe_people
from ls_kos_plugin.report.quality import describe_quality
from ls_kos_plugin.report.tasks import least_certain

FORMAT = 1
DEFAULT_TARGET = 0.05


def default_target(dataset: Dataset) -> float:
    """Autopilot's target, if the project has had one."""
    return float(dataset.spending["target_error"]) if dataset.spending else DEFAULT_TARGET


def build_report(
    consensus: Consensus, *, target_error: float = DEFAULT_TARGET, progress: Progress = quietly
) -> Json:
    """Every figure, as plain JSON data. `target_error` is the share of labels that may be wrong."""
    check_target(target_error)
    dataset = consensus.dataset
    url = data_manager_url(dataset.url) if dataset.url else None
    voted = dataset.work[dataset.work["outcome"] == VOTED]
    labelled = [merged for merged in consensus.controls.values() if len(merged.labels)]
    kinds = (kind_of(merged, dataset) for merged in in_steps(progress, "Building the report", labelled))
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
            "unanswered_controls": [name for name, votes in dataset.votes.items() if votes.empty],
            "unsupported_controls": consensus.left_alone,
            "autopilot": dataset.spending,
            "controls": [_control(consensus, kind, url, target_error) for kind in kinds],
        }
    )
    return report


def _control(consensus: Consensus, kind: Kind, url: str | None, target_error: float) -> Json:
    merged = kind.merged
    quality, design = describe_quality(consensus, kind, target_error), describe_design(kind)
    return {
        "name": merged.control.name,
        "type": merged.control.kind,
        "kinds": kind.templates,
        "measure": merged.measure,
        "per_item": merged.control.per_item,
        "classes": kind.confusion.classes,
        "explanation": merged.explanation,
        "warnings": merged.warnings,
        "quality": quality,
        **kind.figures(),
        "actions": list(next_steps(consensus, kind, quality, design["groups"], target_error)),
        "annotators": describe_people(kind),
        "confusion": kind.confusion.describe(),
        "agreement": kind.agreement.table(),
        "agreement_sampled": kind.agreement.sampled,
        "least_certain": least_certain(kind, url),
        "design": design,
    }
