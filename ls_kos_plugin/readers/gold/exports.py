"""Gold from Label Studio's JSON."""

from collections import Counter, defaultdict
from collections.abc import Collection
from typing import Any

import pandas as pd

from ls_kos_plugin.consensus import Dataset, Task
from ls_kos_plugin.consensus.merging.base import rows_of
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.readers.decoding.opening import InputFile
from ls_kos_plugin.readers.fingerprints import without_upload_prefix
from ls_kos_plugin.readers.formats.label_studio_json import read_export
from ls_kos_plugin.readers.gold.regions import COLUMNS, is_about_regions, result_rows
from ls_kos_plugin.readers.source import Source
from ls_kos_plugin.wording import counted, listed


def export_rows(file: InputFile, dataset: Dataset, warnings: list[str]) -> pd.DataFrame:
    """Each task's one annotation, or the one that is flagged as ground truth."""
    rows: list[tuple[Any, ...]] = []
    tasks = read_export(file, Source(title=file.name)).tasks.values()
    names, controls = _task_names(tasks, dataset, file.name, warnings), dataset.config.controls
    used = {item.control for task in tasks for each in task.annotations for item in each.result}
    # A file that has other answers, but no region at all, was not made for the regions.
    located = [
        each for name, each in controls.items() if is_about_regions(each) and (name in used or not used)
    ]
    items = defaultdict(set)
    for each in (each for each in located if each.per_item):
        for name, item in rows_of(dataset.votes[each.name], "task", "item"):
            items[name].add(item)
    for task in tasks:
        submitted = [annotation for annotation in task.annotations if not annotation.skipped]
        truths = [annotation for annotation in submitted if annotation.ground_truth] or submitted
        if len(truths) > 1:
            raise KosError(
                f"{file.name} has {len(truths)} annotations of task {task.id}. For gold, keep one per task."
            )
        for annotation in truths:
            name, answers = names[task.id], dataset.config.read(annotation.result).answers
            rows += [
                (name, *key, answer)
                for key, answer in answers.items()
                if not is_about_regions(controls[key[0]])
            ]
            rows += result_rows(name, annotation.result, sorted(items[name]), located)
    return pd.DataFrame(rows, columns=COLUMNS)


def _task_names(tasks: Collection[Task], dataset: Dataset, file: str, warnings: list[str]) -> dict[str, str]:
    """What the data set calls each task.

    Gold from another project has that project's ids, so a task goes by its text where that is unique.
    """
    texts = {name: without_upload_prefix(snippet) for name, snippet in dataset.tasks.items()}
    counts = Counter(texts.values())
    by_text = {text: name for name, text in texts.items() if text and counts[text] == 1}
    own = {task.id: without_upload_prefix(task.snippet) for task in tasks}
    names = {task: by_text.get(text, task) for task, text in own.items()}
    unlike = [task for task, text in own.items() if text not in by_text and texts.get(task, text) != text]
    if any(task != name for task, name in names.items()):
        # The ids are another project's. Under these names, the tasks are reported as unknown.
        return names | {task: f"{file}:{task}" for task in unlike}
    if unlike := [task for task in unlike if own[task] and texts[task]]:
        warnings.append(
            f"{counted(len(unlike), 'task')} ({listed(unlike, 3)}) had the same id in {file} and "
            f"{dataset.title}, but other data. The gold counts, so check that these are the same tasks."
        )
    return names
