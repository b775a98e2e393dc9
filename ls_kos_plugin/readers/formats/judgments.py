"""What formats share whose records each hold one person's answers to several questions."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache, partial

import pandas as pd

from ls_kos_plugin.controls import LabelConfig
from ls_kos_plugin.controls.types.number import Number
from ls_kos_plugin.controls.types.text_area import TextArea
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.notices import Notice
from ls_kos_plugin.readers.decoding.cells import as_json, cleaned, structure_in
from ls_kos_plugin.readers.formats.base import AnswerFile
from ls_kos_plugin.readers.source import Source
from ls_kos_plugin.readers.tables.answers import labelled_controls
from ls_kos_plugin.readers.tables.columns import Header, bare, words_of
from ls_kos_plugin.readers.tables.doubts import without_summary
from ls_kos_plugin.readers.tables.profile import ColumnProfile
from ls_kos_plugin.readers.tables.task_columns import normal_id

#: A label, or the options that were chosen where the record does not show whether several could be.
Given = str | tuple[str, ...]
_COLUMNS = ["line", "task", "annotator", "control", "label", "time", "seconds"]
_NOT_QUESTIONS = frozenset(
    {"comment", "comments", "feedback", "note", "notes", "remarks", "time", "timestamp", "duration"}
    | {"why", "rationale", "explanation", "justification"}
)


@dataclass(frozen=True, kw_only=True)
class Judgment:
    line: int
    task: str
    annotator: str
    #: By question. "" is a question left blank.
    answers: dict[str, Given]
    data: Mapping[str, str]
    gold: Mapping[str, Given] = field(default_factory=dict)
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
    gold: dict[tuple[str, str, Given], None] = {}
    columns: dict[str, tuple[list[str], list[str]]] = defaultdict(lambda: ([], []))
    multiple, structured = set(), set()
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
            options, (tasks, cells) = split(value), columns[name]
            tasks.append(task)
            cells.append(_label(options, multiple=False))
            if isinstance(options, str) and structure_in(options) is not None:
                structured.add(name)
            if isinstance(options, tuple) and len(options) > 1:
                multiple.add(name)

    profiles = {
        name: ColumnProfile.of(pd.Series(tasks, dtype=object), pd.Series(cells, dtype=object))
        for name, (tasks, cells) in columns.items()
    }
    # Free texts or numbers, and neither categories nor shapes.
    typed = [name for name, each in profiles.items() if not each.is_categorical and name not in structured]
    questions = _questions(profiles, typed, answers, source, chosen)
    named = answers.control
    if not (chosen or source.config) and named in questions and named in typed:
        control = Number(name=named) if profiles[named].share_of_numbers > 0.5 else TextArea(name=named)
        source.config, questions, multiple = LabelConfig({named: control}), [named], set()
    controls = _control_names(questions, source, chosen)
    blanks = {
        name: _blank(profiles[name], name in multiple, answers.rules.count_blanks)
        for name in questions
        if name in profiles
    }
    texts = {name for name in questions if _is_text_area(controls[name], source.config)}
    rows = []
    for line, task, annotator, given, time, seconds in kept:
        for name in questions:
            value = given.get(name, "")
            label = _label(value if name in texts else split(value), name in multiple) or blanks[name]
            if label:
                rows.append((line, task, annotator, controls[name], label, time, seconds))
            else:
                source.left_out["answer", "left blank"] += 1
    unsure = [name for name in questions if name in multiple and "" in columns[name][1] and not blanks[name]]
    if unsure:
        source.warnings.append(
            Notice(
                "A blank in {questions:list} is taken as no answer. If it means that no option applies, "
                "pass `count_blanks=True`.",
                code="blanks_left_out",
                questions=sorted(unsure),
            )
        )
    frame = pd.DataFrame(rows, columns=_COLUMNS, dtype=object).set_index("line")
    source.add_rows(without_summary(frame, answers.rules.reviewers, source.warnings))
    known = [
        (task, controls[name], _label(value, name in multiple))
        for task, name, value in gold
        if name in controls
    ]
    if known:
        source.gold_rows = pd.DataFrame(known, columns=["task", "control", "label"], dtype=object)


def _questions(
    profiles: Mapping[str, ColumnProfile],
    typed: list[str],
    answers: AnswerFile,
    source: Source,
    chosen: str | None,
) -> list[str]:
    """Those whose answers are categories. The rest are named, and left alone."""
    if chosen:
        if profiles and chosen not in profiles:
            raise KosError(
                "{file} has no answers called {column}. Choose from {found:list20}.",
                code="missing_column",
                file=source.title,
                column=chosen,
                found=list(profiles),
            )
        return [chosen]
    asked = {bare(name) for name in (*answers.control_names, answers.control or "")}
    answered = [name for name, profile in profiles.items() if profile.n_filled]
    likely = [name for name in answered if _NOT_QUESTIONS.isdisjoint(words_of(name)[-1:])]
    categorical = {name for name in likely if profiles[name].is_categorical}
    questions = [name for name in answered if name in categorical or bare(name) in asked]
    source.others += [name for name in answered if name not in questions]
    mergeable = [name for name in likely if name in typed and name not in questions]
    if mergeable:
        source.notes.append(
            Notice(
                "To merge the texts or numbers in {questions:list}, name one with `control`.",
                code="typed_answers",
                questions=mergeable,
            )
        )
    if not questions:
        rows = (int(profile.rows_per_task.sum()) for profile in profiles.values())
        source.left_out["row", "with no label"] += max(rows, default=0)
    return questions


def _control_names(questions: list[str], source: Source, chosen: str | None) -> dict[str, str]:
    """A lone question that the labelling config lacks is left unnamed, like a table's label column."""
    known = set(map(bare, source.config.controls)) if source.config else None
    unnamed = chosen or (len(questions) == 1 and known is not None and bare(questions[0]) not in known)
    return {name: "" if unnamed else name for name in questions}


def _is_text_area(control: str, config: LabelConfig | None) -> bool:
    if not config:
        return False
    candidates = config.controls if control else labelled_controls(config)
    meant = [each for name, each in candidates.items() if not control or bare(name) == bare(control)]
    return len(meant) == 1 and isinstance(meant[0], TextArea)


def _options(value: Given, separator: str) -> Given:
    if separator and value and isinstance(value, str) and structure_in(value) is None:
        return tuple(map(str.strip, re.split(separator, value)))
    return value


def _label(value: Given, multiple: bool) -> str:
    if isinstance(value, str):
        return value
    return as_json(list(value)) if multiple or len(value) > 1 else "".join(value)


def _blank(profile: ColumnProfile, multiple: bool, count_blanks: bool) -> str:
    """What a blank says, if anything. A browser sends "on" for a ticked box, and nothing otherwise."""
    if set(profile.counts) == {"on"}:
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
        Notice(
            "Read the results of {platform}, with {task} as the task and {annotator} as the annotator.",
            code="format_read",
            platform=platform,
            task=task,
            annotator=annotator,
        )
    )
