"""Tell the export's answers from its task data, for when there is no labelling config."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from ls_kos_plugin.consensus.encoding import MOST_CLASSES
from ls_kos_plugin.consensus.tasks import OUR_PREFIX
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.readers.decoding.cells import cleaned
from ls_kos_plugin.readers.formats.label_studio_csv.cells import is_typed_answer
from ls_kos_plugin.readers.tables.open_answers import SHORTEST_PROSE
from ls_kos_plugin.readers.tables.table import Table
from ls_kos_plugin.wording import listed

#: Starts the name of a data column that a control's name collides with.
DATA_PREFIX = "_data_"
#: People do not agree this many times in a row on a real question.
_CONVINCING_COMPARISONS = 200
_LONGEST_LABEL = 200
#: A column that the user names holds classes, however many, unless it has cells longer than this.
_LONGEST_NAME = 40
_FEW_EDITS = 2


def is_free_text(distinct: int, answers: int) -> bool:
    return distinct > min(MOST_CLASSES, max(7, 0.8 * answers))


@dataclass
class _Evidence:
    typed: bool = False
    #: The first few tasks whose rows differ.
    disputed: set[str] = field(default_factory=set)
    in_unannotated_task: bool = False
    #: Of the annotations that fill the column. Their cells are kept as hashes, since they may be huge.
    filled: int = 0
    longest: int = 0
    #: For each distinct cell, the first task that has it.
    distinct: dict[int, str] = field(default_factory=dict)
    recurs: bool = False
    tasks: int = 0

    @property
    def is_free_text(self) -> bool:
        # Transcriptions may agree within a task, but unlike classes they do not come again in another.
        is_prose = self.longest >= SHORTEST_PROSE and not self.recurs
        return not self.typed and is_free_text(len(self.distinct), 0 if is_prose else self.filled)

    @property
    def is_varied(self) -> bool:
        return len(self.distinct) > min(MOST_CLASSES, max(2, self.tasks / 2))

    @property
    def could_be_labels(self) -> bool:
        repeats = len(self.distinct) < self.tasks or self.tasks == 1
        return repeats and self.longest <= _LONGEST_LABEL and not self.is_free_text


@dataclass
class Roles:
    controls: list[int] = field(default_factory=list)
    #: Those of the controls that are text areas.
    free_text: list[int] = field(default_factory=list)
    data: list[int] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def guess_roles(
    table: Table, task: int, annotator: int, columns: Sequence[int], chosen: int | None, one_person: bool
) -> Roles:
    """Task data is the same in all of a task's rows, and is there even if nobody has annotated it.

    In `one_person`'s export nobody disagrees, so any column that could hold labels is taken to.
    """
    names = table.header.names
    evidence, comparisons = _gather(table, task, annotator, columns)
    # JSON_MIN lists the data, then `id`, the answers and `annotator`. CSV sorts its columns.
    in_order = (
        table.is_json and names[annotator + 1 : annotator + 2] == ["annotation_id"] and task < annotator
    )
    data_ends = task if in_order else 0
    alone = one_person and comparisons <= max((seen.tasks for seen in evidence.values()), default=0) / 10
    roles, doubtful = Roles(), []
    for column, seen in evidence.items():
        is_data = seen.in_unannotated_task or column < data_ends
        is_data |= names[column].startswith((DATA_PREFIX, OUR_PREFIX))
        # Someone may have touched a cell of data. But in JSON_MIN, answers replace data of the same name.
        differs = len(seen.disputed) > (_FEW_EDITS if is_data and seen.is_varied else 0)
        likely = alone and (column > task if in_order and task else seen.could_be_labels)
        if column == chosen or differs or ((seen.typed or likely) and not is_data):
            roles.controls.append(column)
            if seen.is_free_text and (column != chosen or seen.longest > _LONGEST_NAME):
                roles.free_text.append(column)
        else:
            roles.data.append(column)
            if not is_data and seen.could_be_labels and comparisons < _CONVINCING_COMPARISONS:
                doubtful.append(column)

    def named(some: Sequence[int]) -> str:
        return listed(sorted(names[column] for column in some), most=10)

    remedy = "Pass --label-config, or name a control with --control."
    may_be_comments = doubtful and chosen is None and roles.controls == roles.free_text
    if (not roles.controls or may_be_comments) and any(seen.filled for seen in evidence.values()):
        raise KosError(
            f"Cannot tell which column of {table.name} holds the answers ({named(doubtful or columns)}): "
            f"in no column of labels do the annotators of a task disagree. {remedy}"
        )
    if roles.controls:
        roles.warnings.append(
            f"With no --label-config, read {named(roles.controls)} as answers"
            + (f", and {named(roles.data)} as task data." if roles.data else ".")
        )
    if doubtful:
        roles.warnings.append(f"{named(doubtful)} could also be answers on which nobody disagrees. {remedy}")
    return roles


def _gather(
    table: Table, task: int, annotator: int, columns: Sequence[int]
) -> tuple[dict[int, _Evidence], int]:
    """The evidence on each column, and how many rows could be compared with an earlier one of their task."""
    evidence = {column: _Evidence() for column in columns}
    first_rows: dict[str, list[int]] = {}
    comparisons = 0
    for _, cells in table.rows():
        texts = [cleaned(cells[column]) for column in columns]
        if not cleaned(cells[annotator]):
            for seen, text in zip(evidence.values(), texts, strict=True):
                seen.in_unannotated_task |= bool(text)
            continue
        hashes = list(map(hash, texts))
        first = first_rows.setdefault(cleaned(cells[task]), hashes)
        comparisons += first is not hashes
        for seen, text, own, earlier in zip(evidence.values(), texts, hashes, first, strict=True):
            if own != earlier and len(seen.disputed) <= _FEW_EDITS:
                seen.disputed.add(cells[task])
            if text:
                seen.filled += 1
                seen.tasks += first is hashes
                seen.recurs |= seen.distinct.get(own, cells[task]) != cells[task]
                if own not in seen.distinct and len(seen.distinct) <= MOST_CLASSES:
                    seen.distinct[own] = cells[task]
                    seen.longest = max(seen.longest, len(text))
                    seen.typed |= is_typed_answer(text)
    return evidence, comparisons
