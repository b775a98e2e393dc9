"""What formats share whose records each hold one person's answers to several questions."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache, partial

import pandas as pd

from ls_kos_plugin.consensus.encoding import MOST_CLASSES
from ls_kos_plugin.controls import LabelConfig
from ls_kos_plugin.controls.types.number import Number
from ls_kos_plugin.controls.types.text_area import TextArea
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.readers.decoding.cells import as_json, cleaned, is_number, structure_in
from ls_kos_plugin.readers.formats.base import AnswerFile
from ls_kos_plugin.readers.source import Source
from ls_kos_plugin.readers.tables.columns import Header, bare, words_of
from ls_kos_plugin.readers.tables.task_columns import normal_id
from ls_kos_plugin.wording import listed

#: A label, or the options that were chosen where the record does not show whether several could be.
Value = str | tuple[str, ...]
_COLUMNS = ["line", "task", "annotator", "control", "label", "time", "seconds"]
_NOT_QUESTIONS = frozenset(
    {"comment", "comments", "feedback", "note", "notes", "remarks", "time", "timestamp", "duration"}
)
_FEW_LABELS = 7


@dataclass(frozen=True, kw_only=True)
class Judgment:
    line: int
    task: str
    annotator: str
    #: By question. "" is a question left blank.
    answers: Mapping[str, Value]
    data: Mapping[str, str]
    gold: Mapping[str, Value] = field(default_factory=dict)
    #: Why it does not count, such as "rejected".
    status: str = ""
    time: str = ""
    seconds: str = ""


def add_judgments(
    judgments: Iterable[Judgment],
    answers: AnswerFile,
    source: Source,
    chosen: str | None,
    separator: str = "",
) -> None:
    """Each question becomes a control. If the user has `chosen` one, it is the only one.

    `separator` is a pattern for what stands between the options in one cell. Typed texts keep it.
    """
    split = cache(partial(_options, separator=separator))
    kept = []
    gold: dict[tuple[str, str, Value], None] = {}
    values: dict[str, Counter[Value]] = defaultdict(Counter)
    for each in judgments:
        task = normal_id(each.task)
        if task and task not in source.tasks:
            source.describe(task, each.data)
        gold |= {(task, name, split(value)): None for name, value in each.gold.items() if task and value}
        if each.status:
            source.left_out["row", f"marked as {each.status}"] += 1
            continue
        kept.append((each.line, task, each.annotator, each.answers, each.time, each.seconds))
        for name, value in each.answers.items():
            values[name][split(value)] += 1

    questions = _questions(values, answers, source, chosen)
    multiple = {name for name in questions if any(type(v) is tuple and len(v) > 1 for v in values[name])}
    named = answers.control
    if not (chosen or source.config) and named in questions and _is_typed(values[named]):
        source.config, questions, multiple = _typed_config(named, values[named]), [named], set()
    controls = _control_names(questions, source, chosen)
    blanks = {name: _blank(values[name], name in multiple, answers.rules.count_blanks) for name in questions}
    texts = {name for name in questions if _is_text_area(controls[name], source.config)}
    rows = []
    for line, task, annotator, given, time, seconds in kept:
        for name in questions:
            value = given.get(name, "")
            if label := _label(value if name in texts else split(value), name in multiple) or blanks[name]:
                rows.append((line, task, annotator, controls[name], label, time, seconds))
            else:
                source.left_out["answer", "left blank"] += 1
    if unsure := [name for name in multiple if values[name][""] and not blanks[name]]:
        source.warnings.append(
            f"A blank in {listed(sorted(unsure))} is taken as no answer. If it means that no option applies, "
            "pass --count-blanks."
        )
    source.add_rows(pd.DataFrame(rows, columns=_COLUMNS, dtype=object).set_index("line"))
    known = [
        (task, controls[name], _label(value, name in multiple))
        for task, name, value in gold
        if name in controls
    ]
    if known:
        source.gold_rows = pd.DataFrame(known, columns=["task", "control", "label"], dtype=object)


def _questions(
    values: Mapping[str, Counter[Value]], answers: AnswerFile, source: Source, chosen: str | None
) -> list[str]:
    """Those whose answers are categories. The rest are named, and left alone."""
    if chosen:
        if values and chosen not in values:
            raise KosError(
                f"{source.title} has no answers called {chosen}. Choose from {listed(values, 20)}."
            )
        return [chosen]
    asked = {
        bare(name) for name in (*(source.config.controls if source.config else ()), answers.control or "")
    }
    answered = [name for name, counts in values.items() if any(counts)]
    likely = [name for name in answered if _NOT_QUESTIONS.isdisjoint(words_of(name)[-1:])]
    categorical = {name for name in likely if _is_categorical(values[name])}
    questions = [name for name in answered if name in categorical or bare(name) in asked]
    source.others += [name for name in answered if name not in questions]
    if typed := [name for name in likely if name not in questions and _is_typed(values[name])]:
        source.notes.append(f"To merge the texts or numbers in {listed(typed)}, name one with --control.")
    if not questions:
        source.left_out["row", "with no label"] += max(
            (counts.total() for counts in values.values()), default=0
        )
    return questions


def _is_typed(counts: Mapping[Value, int]) -> bool:
    """Whether the answers are free texts or numbers, and neither categories nor shapes."""
    has_structure = any(isinstance(value, str) and structure_in(value) is not None for value in counts)
    return not has_structure and not _is_categorical(counts)


def _typed_config(name: str, counts: Mapping[Value, int]) -> LabelConfig:
    is_numeric = [is_number(_label(value, False)) for value in counts if value]
    control = Number(name=name) if 2 * sum(is_numeric) > len(is_numeric) else TextArea(name=name)
    return LabelConfig({name: control})


def _is_categorical(counts: Mapping[Value, int]) -> bool:
    labels: Counter[str] = Counter()
    for value, count in counts.items():
        structure = structure_in(value) if isinstance(value, str) else list(value)
        parts = [value] if structure is None else structure
        if not isinstance(parts, list) or any(isinstance(part, dict | list) for part in parts):
            return False
        labels.update({str(part): count for part in parts if part != ""})
    return len(labels) <= min(MOST_CLASSES, max(_FEW_LABELS, labels.total() / 2))


def _control_names(questions: list[str], source: Source, chosen: str | None) -> dict[str, str]:
    """A lone question that the labelling config lacks is left unnamed, like a table's label column."""
    known = set(map(bare, source.config.controls)) if source.config else None
    unnamed = chosen or (len(questions) == 1 and known is not None and bare(questions[0]) not in known)
    return {name: "" if unnamed else name for name in questions}


def _is_text_area(control: str, config: LabelConfig | None) -> bool:
    """An unnamed question answers the only control."""
    controls = config.controls.values() if config else ()
    meant = [each for each in controls if not control or bare(each.name) == bare(control)]
    return len(meant) == 1 and isinstance(meant[0], TextArea)


def _options(value: Value, separator: str) -> Value:
    if separator and value and isinstance(value, str) and structure_in(value) is None:
        return tuple(map(str.strip, re.split(separator, value)))
    return value


def _label(value: Value, multiple: bool) -> str:
    if isinstance(value, str):
        return value
    return as_json(list(value)) if multiple or len(value) > 1 else "".join(value)


def _blank(counts: Mapping[Value, int], multiple: bool, count_blanks: bool) -> str:
    """What a blank says, if anything. A browser sends "on" for a ticked box, and nothing otherwise."""
    if {_label(value, False) for value in counts} - {""} == {"on"}:
        return "off"
    return "[]" if multiple and count_blanks else ""


def has_columns(answers: AnswerFile, *names: str) -> bool:
    return not answers.layout.is_wide and set(map(bare, names)) <= set(map(bare, answers.table.header.names))


def prefixed(header: Header, prefix: str) -> dict[str, int]:
    """The columns whose names start in this way, by the rest of the name."""
    names = enumerate(header.names)
    return {name[len(prefix) :]: at for at, name in names if name.casefold().startswith(prefix.casefold())}


def cell_of(header: Header, name: str | None) -> Callable[[list[str]], str]:
    """Reads this column from a row, or "" if the table lacks it."""
    exact = [at for at, own in enumerate(header.names) if name and own.casefold() == name.casefold()]
    column = exact[0] if exact else header.named(name) if name and name[0] != "_" else None
    return lambda cells: "" if column is None else cleaned(cells[column])


def key_columns(answers: AnswerFile, task: str, annotator: str) -> tuple[str, str]:
    """The names of the task and annotator columns: the platform's, unless the user has chosen others."""
    header, layout = answers.table.header, answers.layout
    chosen = (layout.task_column, next(iter(layout.annotator_columns), None))
    first, second = (header.names[header.require(name)] if name else None for name in chosen)
    return first or task, second or annotator


def chosen_column(answers: AnswerFile) -> int | None:
    name = answers.layout.label_column
    return answers.table.header.require(name) if name else None


def announce(source: Source, platform: str, task: str, annotator: str) -> None:
    source.project = platform
    source.notes.append(
        f"Read the results of {platform}, with {task} as the task and {annotator} as the annotator."
    )
