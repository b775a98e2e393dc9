"""From the rows of a plain table, long or wide, to a data set. It works on whole columns, for speed."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from ls_kos_plugin.consensus import Dataset
from ls_kos_plugin.consensus.dataset import VOTE_COLUMNS, VOTED, WORK_COLUMNS
from ls_kos_plugin.controls import WHOLE_TASK, Control, Form
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.files.answers import answer_reader, guess_control
from ls_kos_plugin.files.long import PLAIN_CONTROL
from ls_kos_plugin.files.spelling import likeness, merge_warnings, usual_spellings, whole_numbers
from ls_kos_plugin.files.table import mapped
from ls_kos_plugin.wording import counted, listed

_ROUNDED_ID = re.compile(r"\d[.,]\d+E\+\d\d")


class PlainReader:
    """Takes rows by line with `task, annotator, control, label`, and perhaps `item, time, seconds`."""

    def __init__(self, name: str, form: Form | None, control: str | None) -> None:
        self._name, self._form, self._control = name, form, control
        self._left_out: Counter[tuple[str, str]] = Counter()
        self._warnings: list[str] = []

    def dataset(self, rows: pd.DataFrame) -> Dataset:
        rows = rows.assign(task=task_names(rows["task"], self._name), item=item_numbers(rows, self._name))
        tasks = [task for task in rows["task"].unique() if task]
        self._warn_of_like_tasks(tasks)
        rows = self._complete(rows)
        rows = rows.assign(
            annotator=self._merged(rows["annotator"], "annotators"), control=self._controls(rows)
        )

        controls = dict(self._form.controls) if self._form else {}
        votes = {name: pd.DataFrame(columns=VOTE_COLUMNS) for name in controls}
        for name, own in rows.groupby("control"):
            if not self._form:
                controls[str(name)], warnings = guess_control(
                    str(name), _counts(own["label"]), bool((own["item"] != WHOLE_TASK).any())
                )
                self._warnings += warnings
            if name in controls:
                votes[str(name)] = self._votes(own, controls[str(name)])
            elif self._form and name not in self._form.others:
                self._left_out["answer", f"to {name}, which the labelling config does not have"] += len(own)
        return Dataset(
            title=self._name,
            form=self._form or Form(controls),
            tasks=dict.fromkeys(tasks, ""),
            votes=votes,
            work=_work(rows),
            left_out=+self._left_out,
            warnings=tuple(self._warnings),
        )

    def _complete(self, rows: pd.DataFrame) -> pd.DataFrame:
        # A task on its own is one that nobody has answered yet.
        rows = rows[(rows["annotator"] != "") | (rows["label"] != "")]
        for column in ("task", "annotator", "label"):
            if len(lines := rows.index[rows[column] == ""]):
                self._left_out["answer", f"with no {column} ({_lines(lines)})"] += len(lines)
                rows = rows[rows[column] != ""]
        return rows

    def _merged(self, names: "pd.Series[str]", noun: str) -> "pd.Series[str]":
        usual = usual_spellings(_counts(names))
        self._warnings += merge_warnings(usual, noun, "To keep them apart, rename them.")
        return mapped(names, usual.__getitem__)

    def _controls(self, rows: pd.DataFrame) -> "pd.Series[str]":
        if not self._form:
            return self._merged(mapped(rows["control"], lambda name: name or PLAIN_CONTROL), "controls")
        known = {likeness(name): name for name in self._form.controls}
        if (rows["control"] == "").any():
            known[""] = self._control or self._only_control(self._form)
        exact = self._form.controls
        return mapped(
            rows["control"], lambda name: name if name in exact else known.get(likeness(name), name)
        )

    def _only_control(self, form: Form) -> str:
        if len(form.controls) != 1:
            raise KosError(
                f"{self._name} does not say which control its labels answer, and the labelling config has "
                f"{listed(form.controls, 20) or 'none to aggregate'}. Pass --control, or add a control column."
            )
        return next(iter(form.controls))

    def _votes(self, rows: pd.DataFrame, control: Control) -> pd.DataFrame:
        read, answers = answer_reader(control), {}
        for label, count in _counts(rows["label"]).items():
            answers[label], problems = read(label)
            for problem in problems:
                self._left_out["answer", problem] += count
        rows = rows.assign(answer=mapped(rows["label"], answers.__getitem__))
        return self._latest(rows).dropna(subset="answer")[VOTE_COLUMNS].reset_index(drop=True)

    def _latest(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Each person's last answer: by the time column if it can be read, or else by line."""
        key = ["task", "item", "annotator"]
        repeated = rows.duplicated(key, keep=False)
        if not repeated.any():
            return rows
        rivals = rows[repeated]
        times = _times(rivals)
        if times is not None:
            rivals = rivals.assign(time=times).sort_values("time", kind="stable")
        undecided = key if times is None else [*key, "time"]
        clashes = rivals.drop_duplicates([*undecided, "answer"])
        if len(clashes := clashes[clashes.duplicated(undecided, keep=False)]):
            first = clashes.iloc[0]
            lines = clashes.index[(clashes[key] == first[key]).all(axis="columns")]
            self._warnings.append(
                f"{counted(len(clashes.drop_duplicates(key)), 'time')}, someone gave a task different labels, "
                f"as {first['annotator']} did for task {first['task']} ({_lines(lines)}). The last row counts. "
                'To give several labels at once, write them as ["a", "b"].'
            )
        kept = rivals.drop_duplicates(key, keep="last")
        self._left_out["answer", "replaced by the same person's later one"] += len(rivals) - len(kept)
        return pd.concat([rows[~repeated], kept[VOTE_COLUMNS]])

    def _warn_of_like_tasks(self, tasks: list[str]) -> None:
        """Ids often depend on case, so tasks are never merged."""
        groups = defaultdict(list)
        for task in tasks:
            if not task.isdecimal():
                groups[likeness(task)].append(task)
        if alike := sorted(
            " / ".join(map(repr, sorted(group))) for group in groups.values() if len(group) > 1
        ):
            self._warnings.append(
                f"Some tasks differ only in case or spacing, and count as different tasks: {listed(alike)}. "
                "If they are the same, write them the same."
            )


def task_names(cells: "pd.Series[str]", file: str) -> "pd.Series[str]":
    distinct = cells.unique().tolist()
    if rounded := next(filter(_ROUNDED_ID.fullmatch, distinct), None):
        raise KosError(
            f"{file}, line {cells.index[cells == rounded][0]}: a spreadsheet has rounded a task's id to "
            f"{rounded}. Go back to the original, and format the column as text."
        )
    whole = whole_numbers(distinct)
    return mapped(cells, lambda task: whole.get(task, task)) if whole else cells


def item_numbers(rows: pd.DataFrame, file: str) -> "pd.Series[int] | int":
    if "item" not in rows:
        return WHOLE_TASK

    def number(cell: str) -> int:
        if cell and not re.fullmatch(r"\d{1,9}", likeness(cell)):
            line = rows.index[rows["item"] == cell][0]
            raise KosError(f"{file}, line {line} has the item {cell!r}. Number a task's items from 0.")
        return int(likeness(cell)) if cell else WHOLE_TASK

    return mapped(rows["item"], number).astype(int)


def _counts(texts: "pd.Series[str]") -> Mapping[str, int]:
    return Counter(texts.tolist())


def _lines(lines: "pd.Index[int]") -> str:
    distinct = sorted(set(lines))
    return f"line{'s' * (len(distinct) > 1)} {listed(distinct, most=3)}"


def _times(rows: pd.DataFrame) -> "np.ndarray | None":
    """Only numbers and ISO dates: 01/02/2026 could be January or February."""
    readers: list[Callable[[pd.Series], pd.Series]] = [
        lambda cells: pd.to_numeric(cells, errors="coerce"),
        lambda cells: pd.to_datetime(cells, errors="coerce", format="ISO8601", utc=True).dt.tz_localize(None),
    ]
    for read in readers if "time" in rows else ():
        if (times := read(rows["time"])).notna().all():
            return times.to_numpy()
    return None


def _work(rows: pd.DataFrame) -> pd.DataFrame:
    work = rows.drop_duplicates(["task", "annotator"], keep="last")
    seconds = pd.to_numeric(work["seconds"], errors="coerce") if "seconds" in work else np.nan
    return work.assign(outcome=VOTED, seconds=seconds)[WORK_COLUMNS].reset_index(drop=True)
