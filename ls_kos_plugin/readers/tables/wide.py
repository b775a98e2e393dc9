"""Wide tables, with a row for each task and a column for each annotator."""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from ls_kos_plugin.consensus.encoding import MAX_CLASSES
from ls_kos_plugin.errors import AmbiguousError, KosError
from ls_kos_plugin.notices import Notice
from ls_kos_plugin.readers.decoding.cells import cleaned, is_number
from ls_kos_plugin.readers.tables.columns import (
    Layout,
    annotator_number,
    bare,
    is_account,
    is_answer_name,
    is_derived,
    is_fact,
    names_an_annotator,
    words_of,
)
from ls_kos_plugin.readers.tables.doubts import summary_among
from ls_kos_plugin.readers.tables.long import AnswerRows, not_read
from ls_kos_plugin.readers.tables.spelling import TOTALS, normal_form
from ls_kos_plugin.readers.tables.table import ROW_NUMBER, Table, mapped
from ls_kos_plugin.wording import listed

_MAX_REPEATED_TASKS = 0.1
#: Labels that columns can share by accident, as they can numbers.
_FLAGS = frozenset({"true", "false", "yes", "no", "y", "n"})
_ZEROS = ("0", "false", "no", "n")
#: Values of Cohen's kappa.
_SLIGHT, _FAIR, _GOOD = 0.1, 0.2, 0.4
#: With fewer rows, agreement and its absence can both be luck.
_ENOUGH_ROWS = 30
#: A column that follows the others through this many disputes is worth a warning, and a question.
_MIN_DISPUTES, _ENOUGH_DISPUTES = 3, 5
#: The share of their answers by which two people's use of the labels may differ.
_USUAL_BIAS = 0.25
#: A count or flag is 0 in at least this share of the rows.
_MOSTLY_ZERO = 0.75
#: It has a value in at least this share of the rows.
_COMPLETE = 0.9
#: Among this many columns, this share may be people who nearly always answer 0.
_CROWD, _SPAMMERS = 10, 0.25
#: Fewer rows may have one total by luck.
_ENOUGH_TOTALS = 6
_SAMPLE_ANSWERS = 200_000


def looks_wide(table: Table, layout: Layout, controls: Collection[str], one_person: bool) -> bool:
    """Whether a table with no annotator column has one row per task, and columns that share their labels."""
    header = table.header
    if (
        layout.annotator_columns
        or layout.label_column
        or header.made_up
        or header.find("annotator") is not None
        or (one_person and len(set(controls) & set(header.names)) > 1)
    ):
        return False
    task = _task_column(table, layout)
    people = label_sharing_columns(table, task)
    if sum(names_an_annotator(header.names[column]) for column in people) > 1:
        return True
    if len(people) < 2 or (one_person and header.named("label") is not None):
        return False
    return layout.task_column == ROW_NUMBER if task is None else is_key(table, task)


def read_wide(table: Table, layout: Layout) -> AnswerRows:
    """A task that nobody answered gets an empty row."""
    header, names = table.header, table.header.names
    chosen = list(dict.fromkeys(at for name in layout.annotator_columns for at in header.expand(name)))
    task, control = _task_column(table, layout, chosen), header.find("control")
    named = [column for column in chosen if column != task]
    people = named or _choose_annotators(table, task, layout)
    repeated = [name for name, count in Counter(header.names_of(people)).items() if count > 1]
    if repeated:
        raise KosError(
            "{place} has several columns for {names:list}. Rename or merge them.",
            code="rival_columns",
            place=header.place,
            names=repeated,
        )
    rows = []
    for number, (line, cells) in enumerate(table.rows(), 1):
        subject = (
            line,
            number,
            str(number) if task is None else cells[task],
            "" if control is None else cells[control],
        )
        answers = [(names[c], cells[c]) for c in people if cells[c] and cleaned(cells[c])] or [("", "")]
        rows += [(*subject, *answer) for answer in answers]
    frame = pd.DataFrame(
        rows, columns=["line", ROW_NUMBER, "task", "control", "annotator", "label"], dtype=object
    )
    frame = frame.set_index("line")
    frame = frame.assign(**{name: mapped(frame[name], cleaned) for name in ("task", "control", "label")})
    totals = _totals(frame)
    frame = frame.iloc[: len(frame) - totals]

    used = [task, control, *people]
    found = AnswerRows(rows=frame, task_column=task, used=used, totals=totals)
    read = Notice(
        "Read {task} as the task, and {n:#column} as annotators: {people:list12}{rest}.",
        code="columns_read",
        task="the row number" if task is None else names[task] or "the first column",
        n=len(people),
        people=header.names_of(people),
        rest=not_read(header, used, 12),
    )
    if named:
        found.notes.append(read)
    else:
        found.warnings.append(
            Notice(
                "{read} To choose them yourself, name each with `annotator_columns`.",
                code="guessed_annotators",
                read=read,
            )
        )
        found.warnings += _check_for_summary(table, people, frame)
    return found


def _check_for_summary(table: Table, people: list[int], rows: pd.DataFrame) -> list[Notice]:
    """A column that sums up the others would count their majority twice."""
    names = table.header.names
    suspects = [names[at] for at in people if not annotator_number(names[at]) and not is_account(names[at])]
    summary = summary_among(
        suspects, rows[rows["label"] != ""].assign(task=lambda own: own[ROW_NUMBER]), _MIN_DISPUTES
    )
    if summary is None:
        return []
    rest = [column for column in people if names[column] != summary.annotator]
    reason = f"{summary.annotator} is the others' {summary.statistic} wherever they differ"
    # An expert may do the same, but a summary comes after what it sums up.
    if summary.tasks >= _ENOUGH_DISPUTES and summary.annotator == names[people[-1]]:
        raise _doubt(table, rest, reason)
    return [
        Notice(
            "{reason}, but counts as an annotator. If it only sums them up, pass `annotator_columns=rest`.",
            code="possible_summary",
            reason=reason,
            rest=table.header.names_of(rest),
        )
    ]


def _totals(rows: pd.DataFrame) -> int:
    """How many of the last answers are a spreadsheet's sums."""
    if rows.empty or normal_form(rows["task"].iloc[-1]) not in TOTALS:
        return 0
    last = rows["label"][rows[ROW_NUMBER] == rows[ROW_NUMBER].iloc[-1]]
    return len(last) if all(map(is_number, last)) else 0


def _task_column(table: Table, layout: Layout, people: Sequence[int] = ()) -> int | None:
    """The column with a usual name, or else the first if it tells the rows apart."""
    header = table.header
    if layout.task_column == ROW_NUMBER and header.named(ROW_NUMBER) is None:
        return None
    task = header.find("task", layout.task_column, people)
    if task is not None:
        return task
    first = next((at for at in range(len(header.names)) if any(cells[at] for _, cells in table.rows())), 0)
    is_person = first in people or names_an_annotator(header.names[first])
    return None if is_person or not is_key(table, first) else first


def is_key(table: Table, column: int) -> bool:
    control = table.header.find("control")
    keys = [
        hash((cells[column], control is not None and cells[control]))
        for _, cells in table.rows()
        if cells[column]
    ]
    return len(keys) - len(set(keys)) <= _MAX_REPEATED_TASKS * len(keys)


class _ColumnAgreement(NamedTuple):
    """How a column compares with the other columns' answers to the same rows."""

    kappa: float
    #: The total variation distance between its labels and theirs.
    bias: float
    rows: int

    @property
    def is_unlike(self) -> bool:
        return self.rows > 0 and self.kappa < _FAIR and self.bias > _USUAL_BIAS + 0.5 / self.rows**0.5


def label_sharing_columns(table: Table, task: int | None) -> list[int]:
    """The columns in which most cells hold a label that another column has too."""
    skipped = (task, table.header.find("control"))
    header = table.header
    names = {column: header.names[column] for column in header.spare(skipped)}
    # A lone `result` is nobody's, but `rating` may be the first of `rating 2` and `rating 3`.
    series = Counter(word for name in names.values() for word in words_of(name)[:1])
    candidates = [
        column
        for column, name in names.items()
        if not is_derived(name) and not (is_answer_name(name) and series[bare(name)] < 2)
    ]
    counts: dict[int, Counter[str]] = defaultdict(Counter)
    for column, profile in table.profile(task, candidates).items():
        if profile.n_distinct <= MAX_CLASSES and not profile.is_nested and set(profile.counts) != {"[]"}:
            for text, count in profile.counts.items():
                counts[column][normal_form(cleaned(text))] += count
    columns_with = Counter(label for seen in counts.values() for label in seen)
    return [
        column
        for column, seen in counts.items()
        if 2 * sum(count for label, count in seen.items() if columns_with[label] > 1) >= seen.total()
    ]


def _choose_annotators(table: Table, task: int | None, layout: Layout) -> list[int]:
    """The evidence is in the columns' names or, for columns named after people, in their answers."""
    names, known_wide = table.header.names, layout.wide
    task_is_sure = bool(layout.task_column) or any(
        bare(names[at]) != "id" for at in table.header.candidates("task")
    )
    sharing = label_sharing_columns(table, task)
    named = [column for column in sharing if names_an_annotator(names[column])]
    numbered = [column for column in named if annotator_number(names[column])]
    if len(numbered) > 1:
        named = numbered  # Beside `rater1` and `rater2`, a `rater_max` is no sure person.
    others = [column for column in sharing if column not in named and not is_fact(names[column])]
    if not sharing:
        raise table.header.lacks(
            "no columns that share their labels",
            Notice("Name each with `annotator_columns`.", code="missing_column"),
        )
    if len(named) + len(others) < 2:
        raise _doubt(table, sharing, f"{_named(table, sharing)} could also be facts about the tasks")
    people = sorted([*named, *others])
    if all(is_account(names[column]) for column in people):
        return people
    answers = _answers(table, people)
    numbers_or_flags = all(is_number(label) or label in _FLAGS for label in answers["label"].unique())
    if len(named) > 1:
        _check_one_question(table, named)
        least = _GOOD if numbers_or_flags else -1
        alike = [c for c, each in _agreement(answers, named).items() if c in others and each.kappa >= least]
        if alike:
            raise _doubt(table, named, f"{_named(table, alike)} could be one more, or a label from elsewhere")
        stems = {_stem(names[column]) for column in named}
        return [c for c, name in enumerate(names) if c in named or (c != task and _stem(name) in stems)]

    if not known_wide:
        _check_for_tallies(table, people, answers)
    agreement = _agreement(answers, people)
    kappas = [each.kappa for each in agreement.values()]
    if np.median(kappas) < _SLIGHT and not task_is_sure and _rows_agree(table, task, people):
        raise row_per_person(table.name)
    team = _largest_team(answers) if len(people) < _CROWD else people
    if len(team) < len(people):
        strangers = [column for column in people if column not in team]
        raise _doubt(table, team, f"{_named(table, strangers)} share no label with the others")
    if numbers_or_flags:
        unlike = [column for column, each in agreement.items() if each.is_unlike]
        counts = _counts_and_flags(answers, unlike, known_wide)
        if len(counts) > (_SPAMMERS * len(people) if len(people) >= _CROWD else 0):
            counts = _counts_and_flags(answers, unlike, known_wide=False)
            rest = [column for column in people if column not in counts]
            reason = f"{_named(table, counts)} could be people, or counts or flags"
            raise _doubt(table, rest if len(rest) > 1 else people, reason)
    is_chance = np.average(kappas) < _SLIGHT and max(each.rows for each in agreement.values()) >= _ENOUGH_ROWS
    if is_chance and not known_wide and not _is_shared_work(answers):
        raise AmbiguousError(
            "Cannot tell which columns of {file} are annotators: {people:list12} agree no more often "
            "than by chance. Name the annotators with `annotator_columns` or, if each of these "
            "columns is a person:",
            code="ambiguous_annotators",
            options={"wide": True},
            file=table.name,
            people=table.header.names_of(people),
        )
    return people


def _check_for_tallies(table: Table, people: list[int], answers: pd.DataFrame) -> None:
    """People's answers do not add up to one total on every task. The votes for each class do."""
    numbers = pd.to_numeric(answers["label"], errors="coerce")
    totals = numbers.groupby(answers["row"]).sum()
    is_varied = numbers.notna().all() and numbers.nunique() > 1 and len(totals) >= _ENOUGH_TOTALS
    if is_varied and np.allclose(totals, totals.iloc[0], rtol=0.02):
        raise KosError(
            "In {file}, {columns:list12} add up to {total:g} in every row, so they seem to be each class's "
            "votes, shares or ranks. That does not say who gave which answer. Give each answer a row, as "
            "in task,annotator,label. Only if each of these columns is a person, pass `wide=True`.",
            code="tallies_as_annotators",
            file=table.name,
            columns=table.header.names_of(people),
            total=float(totals.median()),
        )


def _largest_team(answers: pd.DataFrame) -> list[int]:
    """The most columns that are linked by the labels that they share."""
    teams: list[tuple[set[int], set[str]]] = []
    for column, own in answers.groupby("column")["label"]:
        columns, labels = {int(str(column))}, set(own)
        for other in [team for team in teams if team[1] & labels]:
            teams.remove(other)
            columns, labels = columns | other[0], labels | other[1]
        teams.append((columns, labels))
    return sorted(max(reversed(teams), key=lambda team: len(team[0]))[0])


def _rows_agree(table: Table, task: int | None, people: list[int]) -> bool:
    """Whether the first rows agree with each other as people do."""
    # If everyone gives a task the same rating, its column may share no label with the others.
    profiles = table.profile(task, table.header.spare([task, *people]))
    ratings = [at for at, each in profiles.items() if each.share_of_numbers == 1 and each.is_categorical]
    answers = _answers(table, [*people, *(at for at in ratings if not is_fact(table.header.names[at]))])
    turned = answers[answers["row"] < _ENOUGH_ROWS].rename(columns={"row": "column", "column": "row"})
    rows = turned["column"].unique().tolist()
    if len(rows) < 2 or turned["row"].nunique() < 3 or turned["label"].nunique() < 2:
        return False
    return bool(np.average([each.kappa for each in _agreement(turned, rows).values()]) >= _GOOD)


def row_per_person(file: str) -> KosError:
    return KosError(
        "{file} seems to be a survey, with a row for each person and a column for each task or "
        "question. Give each answer a row, under the one header task,annotator,label, and add a "
        "column called control if several questions were asked of each task. Only if its rows are "
        "tasks and its columns are people, name them with `task_column` and `annotator_columns`.",
        code="row_per_person",
        file=file,
    )


def _is_shared_work(answers: pd.DataFrame) -> bool:
    """Whether the gaps show that the rows were dealt out, among a crowd or to equally many people each."""
    per_row, per_column = answers["row"].value_counts(), answers["column"].value_counts()
    is_crowd = len(per_column) >= _CROWD and 2 * per_row.mean() <= len(per_column)
    is_even = per_row.value_counts(normalize=True).max() >= _COMPLETE
    return bool(is_crowd or (is_even and per_column.max() < _COMPLETE * len(per_row)))


def _counts_and_flags(answers: pd.DataFrame, unlike: list[int], known_wide: bool) -> list[int]:
    """The `unlike` columns that hold values which the rest do not, or that are complete and mostly 0.

    Some people nearly always answer 0. Gaps in the column tell them from a flag, and so does `wide`.
    """
    complete = _COMPLETE * answers["row"].nunique()
    usual = answers["label"][~answers["column"].isin(unlike)].unique()
    cells = {column: answers["label"][answers["column"] == column] for column in unlike}
    return [
        column
        for column, own in cells.items()
        if not own.isin(usual).all()
        or (not known_wide and len(own) >= complete and own.isin(_ZEROS).mean() >= _MOSTLY_ZERO)
    ]


def _stem(name: str) -> tuple[str, ...]:
    """Equal for `rater1` and `rater2`, so that a rater with their own spelling is not dropped."""
    return tuple("#" if word.isdecimal() else word for word in words_of(name))


def _check_one_question(table: Table, named: list[int]) -> None:
    numbers = {column: annotator_number(table.header.names[column]) or column for column in named}
    firsts = sorted({number: column for column, number in reversed(numbers.items())}.values())
    if len(firsts) < len(named):
        raise _doubt(table, firsts, "some people have several columns, which may be different questions")


def _answers(table: Table, columns: list[int]) -> pd.DataFrame:
    """`row, column, label` for the top of the table."""
    label_in = lru_cache(MAX_CLASSES)(lambda cell: normal_form(cleaned(cell))[:100])
    answers: list[tuple[int, int, str]] = []
    for row, (_, cells) in enumerate(table.rows()):
        answers += [(row, at, label) for at in columns if cells[at] and (label := label_in(cells[at]))]
        if len(answers) > _SAMPLE_ANSWERS:
            break
    return pd.DataFrame(answers, columns=["row", "column", "label"])


def _agreement(answers: pd.DataFrame, reference: list[int]) -> dict[int, _ColumnAgreement]:
    """Compare each column with the columns of the `reference`, itself left out."""
    answers = answers.assign(votes=answers["column"].isin(reference).astype(int))
    answers = answers.assign(
        others=answers.groupby("row")["votes"].transform("sum") - answers["votes"],
        agreeing=answers.groupby(["row", "label"])["votes"].transform("sum") - answers["votes"],
    )
    totals = answers.groupby("label")["votes"].sum()
    agreement = {}
    for column, own in answers.groupby("column"):
        theirs = totals.sub(own.groupby("label")["votes"].sum(), fill_value=0)
        theirs, own = theirs / max(1, theirs.sum()), own[own["others"] > 0]
        shares = own["label"].value_counts(normalize=True).reindex(theirs.index, fill_value=0)
        chance, observed = float(shares @ theirs), float((own["agreeing"] / own["others"]).mean())
        kappa = (observed - chance) / (1 - chance) if len(own) and chance < 1 else float(column in reference)
        agreement[int(str(column))] = _ColumnAgreement(
            kappa, float((shares - theirs).abs().sum() / 2), len(own)
        )
    return agreement


def _named(table: Table, columns: list[int]) -> str:
    return listed(table.header.names_of(columns), 12)


def _doubt(table: Table, likely: list[int], reason: str) -> AmbiguousError:
    return AmbiguousError(
        "Cannot tell which columns of {file} are annotators: {reason}. Name the annotators, as in:",
        code="ambiguous_annotators",
        options={"annotator_columns": table.header.names_of(likely)},
        file=table.name,
        reason=reason,
    )
