"""The consensus as a training set, in the layouts of Label Studio's own exports.

The SDK's converter is not used. It looks for the images, rotates boxes as if every image were square, takes
a Chinese sentence for one token, and drops what it cannot write without saying so.
"""

from collections.abc import Callable
from pathlib import Path

from ls_kos_plugin.consensus import Consensus, TaskData
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.writers.training.coco import write_coco
from ls_kos_plugin.writers.training.conll import write_conll
from ls_kos_plugin.writers.training.examples import Tally
from ls_kos_plugin.writers.training.yolo import write_yolo
from ls_kos_plugin.writers.writing import check_new_folder, check_writable

_WRITERS: dict[str, Callable[[Consensus, TaskData, Path | None], Tally]] = {
    "conll": write_conll,
    "coco": write_coco,
    "yolo": write_yolo,
}


def check_training_output(form: str, path: Path | None) -> None:
    """Fail now, rather than after the work is done."""
    if form not in _WRITERS:
        raise KosError(f"--format is {form!r}. Give conll, coco or yolo. For a table, leave it out.")
    (check_new_folder if form == "yolo" else check_writable)(path)


def write_training_set(form: str, consensus: Consensus, data: TaskData, path: Path | None) -> Tally:
    return _WRITERS[form](consensus, data, path)
