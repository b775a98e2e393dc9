"""The consensus as a file that Label Studio imports."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from ls_kos_plugin.consensus import Consensus, TaskData
from ls_kos_plugin.controls import WHOLE_TASK
from ls_kos_plugin.wording import listed
from ls_kos_plugin.writers.tables import DIGITS, chances_of, check_image_sizes, own_data
from ls_kos_plugin.writers.writing import json_array, write_pieces

#: What the templates of Label Studio call their object tags, and the data behind them.
_USUAL_OBJECTS = ("text", "image", "audio", "video", "html")


def is_studio_json(path: Path | None) -> bool:
    return path is not None and path.suffix.lower() == ".json"


def write_studio_json(
    consensus: Consensus, data: TaskData, path: Path | None, probabilities: bool = False
) -> list[str]:
    """Write each task that has a label, with its data and one annotation. Returns warnings."""
    check_image_sizes(consensus, "Label Studio's JSON")
    warnings = []
    if aimless := [name for name, merged in consensus.controls.items() if not merged.control.target]:
        target = _likely_target(consensus, data)
        aimed = {
            name: replace(merged, control=replace(merged.control, target=merged.control.target or target))
            for name, merged in consensus.controls.items()
        }
        consensus = replace(consensus, controls=aimed)
        warnings.append(
            f'{path} imports only into a project where {listed(aimless)} has toName="{target}". '
            "Pass --label-config to fit your own project."
        )
    write_pieces(json_array(_tasks(consensus, data, probabilities)), path)
    return warnings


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
