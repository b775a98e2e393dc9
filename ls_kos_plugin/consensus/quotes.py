"""Check each task's spans against the words that they quote, and say where they disagreed."""

from collections.abc import Collection, Iterator, Mapping

from ls_kos_plugin.consensus.dataset import natural_order
from ls_kos_plugin.consensus.tasks import Task
from ls_kos_plugin.controls import Content, LabelConfig
from ls_kos_plugin.controls.offsets import holds_a_quote
from ls_kos_plugin.notices import Notice


def with_mended_offsets(
    tasks: Collection[Task], config: LabelConfig, contents: Mapping[str, Mapping[str, Content]]
) -> tuple[Collection[Task], list[Notice]]:
    """`contents` has, by task and object, the text that spans refer to."""
    mended: dict[str, Task] = {}
    moved, lost, unknown = set(), set(), set()
    for task in (task for task in tasks if task.id in contents):
        annotations = []
        for annotation in task.annotations:
            result = config.mend(annotation.result, contents[task.id])
            annotations.append(annotation._replace(result=result.items))
            if result.moved and not annotation.skipped:
                moved.add(task.id)
            if result.lost and not annotation.skipped:
                lost.add(task.id)
        if task.id in moved or task.id in lost:
            mended[task.id] = task._replace(annotations=tuple(annotations))
        if not config.objects and _fits_no_text(task, contents[task.id]):
            unknown.add(task.id)
    if mended:
        tasks = [mended.get(task.id, task) for task in tasks]
    return tasks, list(_warnings(moved, lost, unknown))


def _fits_no_text(task: Task, contents: Mapping[str, Content]) -> bool:
    return any(
        holds_a_quote(item.target, task.data or {}, [item.location])
        for annotation in task.annotations
        for item in annotation.result
        if item.location and not contents.get(item.target)
    )


def _warnings(moved: set[str], lost: set[str], unknown: set[str]) -> Iterator[Notice]:
    if moved:
        yield Notice(
            "In {n:#task}, the offsets of spans did not give the words that they quote, so they were moved "
            "to those words: {tasks:list}. The text was edited after labelling, or a script counted "
            "characters differently.",
            code="offsets_mended",
            n=len(moved),
            tasks=natural_order(moved),
        )
    if lost:
        yield Notice(
            "In {n:#task}, the offsets of spans do not give the words that they quote, and those are gone or "
            "in several places, so the spans are left out: {tasks:list}. Restore the text, or relabel it.",
            code="quotes_not_found",
            n=len(lost),
            tasks=natural_order(lost),
        )
    if unknown:
        yield Notice(
            "In {n:#task}, the offsets of spans do not give the marked words in any text of the data, and "
            "are left as they are: {tasks:list}. Pass `label_config`, which says what text was shown.",
            code="offsets_fit_no_text",
            n=len(unknown),
            tasks=natural_order(unknown),
        )
