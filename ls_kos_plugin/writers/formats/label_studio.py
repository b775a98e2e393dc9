"""The consensus as a file that Label Studio imports."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ls_kos_plugin.consensus import Consensus, ControlConsensus, TaskData
from ls_kos_plugin.controls import WHOLE_TASK
from ls_kos_plugin.controls.regions import PerRegion, Relations
from ls_kos_plugin.controls.types.choices import Choices, Labels, Taxonomy
from ls_kos_plugin.notices import Notice
from ls_kos_plugin.writers.base import Export, ExportOptions, OutputFormat
from ls_kos_plugin.writers.formats.table import json_array
from ls_kos_plugin.writers.regions import check_image_sizes
from ls_kos_plugin.writers.tables import DIGITS, chances_of, count_labels, is_confident, own_data

#: What the templates of Label Studio call their object tags, and the data behind them.
_USUAL_OBJECTS = ("text", "image", "audio", "video", "html")


def _render(consensus: Consensus, data: TaskData, options: ExportOptions) -> Export:
    """Each task that has a label, with its data and one annotation."""
    check_image_sizes(consensus, "Label Studio's JSON")
    warnings = []
    aimless = [name for name, merged in consensus.controls.items() if not merged.control.target]
    if aimless:
        target = _likely_target(consensus, data)
        aimed = {
            name: replace(merged, control=replace(merged.control, target=merged.control.target or target))
            for name, merged in consensus.controls.items()
        }
        consensus = replace(consensus, controls=aimed)
        warnings.append(
            Notice(
                '{file} imports only into a project where {controls:list} has toName="{target}". '
                "Pass `label_config` to fit your own project.",
                code="target_guessed",
                file=options.output or "The file",
                controls=aimless,
                target=target,
            )
        )
    tasks = list(_tasks(consensus, data, options.with_probabilities))
    caveat = Notice(
        "Label Studio on SQLite can drop the annotations of an import while the backend runs, and still "
        "report success. Stop the backend first. Afterwards, check that the project has gained "
        "{tasks:#task} and {tasks:#annotation}; if not, delete those tasks and import again.",
        code="import_may_drop_annotations",
        tasks=len(tasks),
    )
    summary = Notice("{labels:#label}", code="labels_exported", labels=count_labels(consensus))
    return Export(json_array(tasks), summary, (*warnings, *_gap_warnings(consensus, options)), (caveat,))


def _cannot_omit(merged: ControlConsensus) -> bool:
    """An annotation has no way to say "unknown" of regions, relations and ticks."""
    control = merged.control.question if isinstance(merged.control, PerRegion) else merged.control
    has_ticks = isinstance(control, Taxonomy) or (isinstance(control, Choices) and control.multiple)
    return has_ticks or isinstance(control, Labels) or control.blank is not None


def _gap_warnings(consensus: Consensus, options: ExportOptions) -> Iterator[Notice]:
    """An imported task counts as finished, whatever its annotation lacks."""
    absent = [
        name for name in (*consensus.context.merged, *consensus.left_alone) if name not in consensus.controls
    ]
    if absent:
        yield Notice(
            "The annotations hold no answers to {controls:list}, so those will look as if left empty.",
            code="controls_not_exported",
            controls=absent,
        )
    written = {task for merged in consensus.controls.values() for task in merged.labels["task"].tolist()}
    for name, merged in consensus.controls.items():
        whole, control = consensus.context.merged[name], merged.control
        lacking = written.intersection(whole.labels["task"][~is_confident(whole, options.min_confidence)])
        if control.blank is not None and not control.conditions and not isinstance(control, Relations):
            lacking |= written.difference(merged.labels["task"])  # Their gap reads as "nothing applies".
        if lacking:
            yield Notice(
                "{tasks:#task is/tasks are} written without an answer to {control}, which is unknown or "
                "doubtful there. It will look as if left empty.",
                code="tasks_incomplete",
                tasks=len(lacking),
                control=name,
            )


def _likely_target(consensus: Consensus, data: TaskData) -> str:
    marked = [tag for each in consensus.controls.values() for tag in getattr(each.control, "object_tags", ())]
    usual = [tag for tag in _USUAL_OBJECTS if tag in marked] or list(_USUAL_OBJECTS)
    keys = Counter(key for values in data.values() for key in own_data(values) if key != "task")
    return next((key for key in (*usual, *keys) if key in keys), usual[0])


def _tasks(consensus: Consensus, data: TaskData, probabilities: bool) -> Iterator[dict[str, Any]]:
    chances: dict[str, dict[str, Any]] = defaultdict(dict)
    for name, merged in consensus.controls.items() if probabilities else ():
        labelled = set(zip(merged.labels["task"], merged.labels["item"], strict=True))
        for (task, item), options in chances_of(merged).items():
            if (task, item) in labelled:
                chances[task][name if item == WHOLE_TASK else f"{name}[{item}]"] = options
    for task, prediction in consensus.predictions().items():
        meta = {"confidence": round(prediction.score, DIGITS)}
        if consensus.dataset.reviewers or consensus.dataset.decisions:
            meta["reviewed"] = task in consensus.dataset.decisions
        yield {
            "id": int(task) if task.isdecimal() and len(task) < 16 and str(int(task)) == task else task,
            "data": own_data(data.get(task, {})) or {"task": task},
            "meta": {**meta, "probabilities": chances[task]} if probabilities else meta,
            # An imported annotation is ground truth unless it says otherwise.
            "annotations": [{"result": prediction.result, "ground_truth": False}],
        }


FORMATS = [
    OutputFormat(
        name="json",
        title="Label Studio JSON",
        extensions=(".json",),
        render=_render,
        has_probabilities=True,
        cannot_omit=_cannot_omit,
    )
]
