"""Signs that a column was taken for what it is not: as the task, as the label or as an annotator."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from math import isclose
from statistics import fmean, median
from typing import NamedTuple

import numpy as np
import pandas as pd

from ls_kos_plugin.errors import AmbiguousError, KosError
from ls_kos_plugin.notices import Notice
from ls_kos_plugin.readers.decoding.cells import is_number
from ls_kos_plugin.readers.tables.columns import is_answer_name, is_aside, is_derived, words_of
from ls_kos_plugin.readers.tables.long import AnswerRows
from ls_kos_plugin.readers.tables.profile import ColumnProfile
from ls_kos_plugin.readers.tables.spelling import normal_form
from ls_kos_plugin.readers.tables.table import ROW_NUMBER, Table, mapped
from ls_kos_plugin.wording import folded

_MIN_CONFLICTS = 3
#: The share of answers that may be replaced: if another column would tell them apart, if none would, and
#: if the table also says which answer is the latest.
_MAX_WITH_A_RIVAL, _MAX_UNTIMED, _MAX_TIMED = 0.1, 1 / 3, 2 / 3
#: People may agree fewer times than this in a row without raising doubt.
_SUSPICIOUS_AGREEMENTS = 8
#: In fewer rows, a name and a label may both have a comma by chance.
_MIN_LISTS = 3
_SAMPLE_SIZE = 2000


def check_task_column(table: Table, found: AnswerRows, chosen: bool, wide: bool) -> list[Notice]:
    """Where many answers collide, it is something coarser. If the user has `chosen` it, that is a warning."""
    key = [name for name in ("task", "annotator", "control", "item") if name in found.rows]
    if found.task_column is None or found.rows.duplicated(key).mean() <= _MAX_WITH_A_RIVAL:
        return []
    rows = found.rows[(found.rows["task"] != "") & (found.rows["label"] != "")]
    replaced = int(rows.duplicated(key).sum())
    conflicts = int(rows.drop_duplicates([*key, "label"]).duplicated(key).sum())
    if conflicts < _MIN_CONFLICTS or replaced <= _MAX_WITH_A_RIVAL * len(rows):
        return []
    rival, divider = _better_columns(table, found, rows, key, wide)
    if not (rival or divider or wide) and replaced <= len(rows) * (
        _MAX_TIMED if "time" in rows else _MAX_UNTIMED
    ):
        return []
    name = table.header.names[found.task_column] or str(found.task_column + 1)
    problem = Notice(
        "With the column {column} as the task, {replaced:,} of the {total:,} answers in {file} are replaced "
        "by another from the same person.",
        code="colliding_answers",
        column=name,
        replaced=replaced,
        total=len(rows),
        file=table.name,
    )
    if chosen:
        return [
            Notice(
                "{problem} Check that this column tells the tasks apart.",
                code="colliding_answers",
                problem=problem,
            )
        ]
    if rival or wide:
        raise AmbiguousError(
            "{problem} If that is intended, pass `task_column=column`. Otherwise name the tasks' column:",
            code="colliding_answers",
            options={"task_column": rival or ROW_NUMBER},
            problem=problem,
            column=name,
        )
    if divider:
        raise KosError(
            "{problem} They differ in {divider}. If that says which question was asked, call it control. If "
            "it says which part of a task, join the two columns in one called task. Only if each person's "
            "last answer should count, pass `task_column=column`.",
            code="colliding_answers",
            problem=problem,
            divider=divider,
            column=name,
        )
    raise AmbiguousError(
        "{problem} If another column tells the tasks apart, name it with `task_column`. If people share a "
        "name, pass `count_repeats=True`. If a person may give several labels, write them in one row as "
        '["a", "b"]. If only each person\'s last answer should count, confirm the column:',
        code="colliding_answers",
        options={"task_column": name},
        problem=problem,
    )


def _better_columns(
    table: Table, found: AnswerRows, rows: pd.DataFrame, key: list[str], wide: bool
) -> tuple[str | None, str | None]:
    """A spare column under which few answers collide in the task's place, and one that does so beside it."""
    spare = table.header.spare(found.used)
    rivals, dividers = [], []
    by_row = table.profile(None, spare)
    for column, name in zip(spare, table.header.names_of(spare), strict=True):
        profile = by_row[column]
        values = np.zeros(len(profile.rows_per_task), np.int64)
        values[profile.tasks] = profile.values
        trial = rows.assign(other=values[rows[ROW_NUMBER].to_numpy(int) - 1])
        # A better task column is shared among people, and divides the present tasks further.
        is_shared = wide or trial["other"].duplicated().any() or rows["annotator"].nunique() == 1
        is_finer = trial.drop_duplicates(["other", "task"])["other"].duplicated().mean() <= _MAX_WITH_A_RIVAL
        if is_aside(name) or trial.duplicated(["other", *key]).mean() > _MAX_WITH_A_RIVAL / 2:
            continue
        if is_shared and is_finer:
            rivals.append(name)
        elif profile.is_categorical:
            dividers.append(name)
    return next(iter(rivals), None), next(iter(dividers), None)


def check_annotator_column(table: Table, rows: pd.DataFrame) -> None:
    """Stop where each task's one row lists its annotators, and as many labels."""
    rows = rows[rows["label"] != ""]
    if rows.empty or not rows["task"].is_unique:
        return
    people, labels = (mapped(rows[name], _count_entries).astype(int) for name in ("annotator", "label"))
    if people.equals(labels) and (people > 1).sum() >= _MIN_LISTS:
        raise KosError(
            "{file} seems to list all of a task's annotators in one cell, such as {example}, and their "
            "labels in another. Give each answer a row, as in task,annotator,label.",
            code="listed_annotators",
            file=table.name,
            example=rows["annotator"][people > 1].iloc[0][:60],
        )


def _count_entries(cell: str) -> int:
    return len(re.split("[,;|]", cell))


def check_label_column(table: Table, found: AnswerRows, one_person: bool) -> None:
    """Nobody disagrees about what describes the task. Then another column may hold the answers."""
    header, spare = table.header, table.header.spare(found.used)
    if found.guessed_label is None or found.task_column is None or not spare:
        return
    name = header.names[found.guessed_label]
    # The top of a large table nearly always shows a disagreement.
    for rows in (found.rows.head(_SAMPLE_SIZE), found.rows):
        labels = ColumnProfile.of(_subjects(rows), rows["label"]).merged(normal_form)
        if not labels.is_unanimous:
            return
    if labels.n_comparisons:
        profiles = {
            at: each.merged(normal_form) for at, each in table.profile(found.task_column, spare).items()
        }
        varying = [at for at in spare if not profiles[at].is_constant]
        # What never varies for a person describes the person.
        by_person = table.profile(found.annotator_column, varying)
        own = [at for at, each in by_person.items() if not (each.is_constant and each.n_comparisons)]
        check_unanimous(name, labels, {header.names[at]: profiles[at] for at in own}, table.name)
    elif not one_person and _may_describe_task(name, labels):  # The other people's files may tell.
        rivals = [at for at in spare if is_answer_name(header.names[at])]
        if rivals:
            raise AmbiguousError(
                "Cannot tell whether {column} or {rival} holds the answers in {file}, which has one row per "
                "task. Name the column, as in:",
                code="ambiguous_label",
                options={"label_column": header.names[rivals[0]]},
                column=name,
                rival=header.names[rivals[0]],
                file=table.name,
            )


def _subjects(rows: pd.DataFrame) -> "pd.Series[int]":
    """A number for what each row is about."""
    return rows.groupby([name for name in ("task", "control", "item") if name in rows], sort=False).ngroup()


def _may_describe_task(name: str, column: ColumnProfile) -> bool:
    """A category may be the task's own, and a long `answer` may be what people were asked to judge."""
    return words_of(name) in (["class"], ["category"], ["tag"]) or (column.is_prose and name != "label")


def check_unanimous(
    label: str, labels: ColumnProfile, others: Mapping[str, ColumnProfile], title: str
) -> None:
    """People always agree in the column `label`. Stop if they differ in another that could be answers."""
    varying = [
        name
        for name, each in others.items()
        if not (each.is_constant or is_aside(name) or words_of(name)[-1:] in (["id"], ["at"]))
    ]
    rivals = sorted(varying, key=lambda name: (not is_answer_name(name), not others[name].depends_on_task))
    if not _may_describe_task(label, labels):
        is_suspicious = labels.n_comparisons >= _SUSPICIOUS_AGREEMENTS
        rivals = [
            name
            for name in rivals
            if is_suspicious and (is_answer_name(name) or others[name].depends_on_task)
        ]
    if rivals:
        raise AmbiguousError(
            "In {title}, everyone has the same {column} on each task, so it may describe the task. They "
            "differ in {rivals:list}. If {column} holds their answers, pass `label_column=column`. Otherwise "
            "name the column that does, as in:",
            code="ambiguous_label",
            options={"label_column": rivals[0]},
            title=title,
            column=label,
            rivals=rivals,
        )


class SummaryOfOthers(NamedTuple):
    annotator: str
    statistic: str
    #: On how many disputed tasks it gives that statistic of the others' answers.
    tasks: int


def summary_among(suspects: Collection[str], rows: pd.DataFrame, min_disputes: int) -> SummaryOfOthers | None:
    """The one suspect who always gives the same statistic of the others' answers."""
    if not suspects:
        return None
    subjects = _subjects(rows)
    sample = rows[subjects.to_numpy() < _SAMPLE_SIZE]
    answers: dict[int, dict[str, str]] = {}
    for subject, person, label in zip(
        subjects[subjects < _SAMPLE_SIZE],
        sample["annotator"],
        mapped(sample["label"], normal_form),
        strict=True,
    ):
        answers.setdefault(subject, {})[person] = label
    # A summary has an answer for nearly every task. A member of a crowd may be lucky on a few.
    counts = Counter(person for own in answers.values() for person in own)
    complete = [person for person in suspects if counts[person] >= 0.75 * len(answers)]
    for statistic, matches in _STATISTICS.items():
        streaks = {person: _streak(person, answers.values(), matches) for person in complete}
        following = [person for person in complete if streaks[person] >= min_disputes]
        if len(following) == 1 or (following and all(map(is_derived, following))):
            return SummaryOfOthers(following[-1], statistic, streaks[following[-1]])
    return None


def without_summary(rows: pd.DataFrame, reviewers: Collection[str], warnings: list[str]) -> pd.DataFrame:
    """Leave out an annotator such as `majority`, whose name and answers both say that it is no person."""
    people = rows["annotator"].unique().tolist()
    final = {folded(name) for name in reviewers}
    suspects = [name for name in people if is_derived(name) and folded(name) not in final]
    summary = summary_among(suspects, rows, min_disputes=1)
    if summary:
        warnings.append(
            Notice(
                "Left out the annotator {annotator}, whose answers are only the others' {statistic}. If "
                "it is a person, rename it.",
                code="summary_left_out",
                annotator=summary.annotator,
                statistic=summary.statistic,
            )
        )
        return without_summary(rows[rows["annotator"] != summary.annotator], reviewers, warnings)
    if suspects:
        warnings.append(
            Notice(
                "By its name, {annotators:list} may be no person, but it counts as an annotator. If it "
                "sums up the others, remove its answers. If they are final, pass `reviewers=annotators`.",
                code="possible_summary",
                annotators=suspects,
            )
        )
    return rows


#: Whether a label is a statistic of labels that differ. None if they have no such statistic.
_IsStatistic = Callable[[str, Sequence[str]], bool | None]


def _streak(person: str, tasks: Collection[dict[str, str]], matches: _IsStatistic) -> int:
    """On how many disputed tasks the person gives the statistic, or 0 if they ever do not."""
    streak = 0
    for answers in tasks:
        if person in answers:
            others = [label for name, label in answers.items() if name != person]
            is_disputed = len(set(others)) > 1
            verdict = matches(answers[person], others) if others else None
            if verdict is False:
                return 0
            if verdict and is_disputed:
                streak += 1
    return streak


def _is_majority(label: str, others: Sequence[str]) -> bool | None:
    (first, most), *rest = Counter(others).most_common(2)
    return None if rest and rest[0][1] == most else label == first


def _is_near(statistic: Callable[[list[float]], float]) -> _IsStatistic:
    def matches(label: str, others: Sequence[str]) -> bool | None:
        if not all(map(is_number, (label, *others))):
            return False
        own, *numbers = (float(text.replace(",", ".")) for text in (label, *others))
        decimals = len(label.replace(",", ".").partition(".")[2])
        steps = abs(own - statistic(numbers)) * 10.0 ** min(decimals, 6)
        return None if isclose(steps, 0.5) else steps < 0.5  # A half may be rounded either way.

    return matches


_STATISTICS: dict[str, _IsStatistic] = {
    "majority": _is_majority,
    "mean": _is_near(fmean),
    "median": _is_near(median),
    "maximum": _is_near(max),
    "minimum": _is_near(min),
    "sum": _is_near(sum),
}
