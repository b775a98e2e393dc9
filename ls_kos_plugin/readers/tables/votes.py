"""From the rows of a table, long or wide, to a data set. It works on whole columns, for speed."""

from collections import Counter
from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd

from ls_kos_plugin.consensus import Dataset, VoteRules
from ls_kos_plugin.consensus.dataset import GOLD_COLUMNS, OTHER, VOTE_COLUMNS, VOTED, WORK_COLUMNS, Decision
from ls_kos_plugin.consensus.vote_filter import (
    AnswerRole,
    Submissions,
    filter_answers,
    reviewers_among,
    reviewers_differ,
    sharer_of,
)
from ls_kos_plugin.controls import Control, LabelConfig
from ls_kos_plugin.readers.tables.answers import AnswerReader, control_names, guess_control, labelled_controls
from ls_kos_plugin.readers.tables.long import DEFAULT_CONTROL
from ls_kos_plugin.readers.tables.spelling import merged_spellings
from ls_kos_plugin.readers.tables.table import mapped
from ls_kos_plugin.readers.tables.task_columns import check_items
from ls_kos_plugin.readers.tables.times import latest_rows


class VoteReader:
    """Takes complete rows with `task, item, annotator, control, label`, and perhaps `time, seconds`."""

    def __init__(self, name: str, config: LabelConfig | None, control: str | None, rules: VoteRules) -> None:
        self._name, self._config, self._control, self._rules = name, config, control, rules
        self._left_out: Counter[tuple[str, str]] = Counter()
        self._unusable: dict[str, Counter[str]] = {}
        self._warnings: list[str] = []

    def dataset(self, rows: pd.DataFrame, tasks: Mapping[str, str]) -> Dataset:
        people = merged_spellings(rows["annotator"], "annotators", self._warnings)
        reviewers = list(reviewers_among(people.unique(), {}, self._rules.reviewers))
        rows = rows.assign(annotator=people, control=self._controls(rows), by_reviewer=people.isin(reviewers))
        controls = dict(self._config.controls) if self._config else {}
        votes = {name: pd.DataFrame(columns=VOTE_COLUMNS) for name in controls}
        gold, decisions, disputed = {}, dict[str, Decision](), set[str]()
        turns = np.zeros(len(rows), np.intp)
        for key, places in sorted(rows.groupby("control").indices.items()):
            name, own = str(key), rows.iloc[places]
            if not self._config:
                controls[name] = guess_control(name, own, self._name, self._warnings)
            if name not in controls:
                if self._config and name not in self._config.others:
                    self._left_out["answer", f"to {name}, which the labelling config does not have"] += len(
                        own
                    )
                continue
            own = self._filtered(self._with_answers(own, controls[name]))
            turns[places] = own["turn"]
            own = own.dropna(subset="answer")
            votes[name] = _by_sharers(own[own["role"] == AnswerRole.VOTE])[VOTE_COLUMNS].reset_index(
                drop=True
            )
            final = own[own["role"] == AnswerRole.DECISION]
            if len(final):
                gold[name] = final[GOLD_COLUMNS]
            for task, reviewer in zip(final["task"], final["annotator"], strict=True):
                decisions[task] = Decision(reviewer, is_whole=False)
            disputed |= _disputed_tasks(own[own["by_reviewer"]])
        if disputed:
            self._warnings.append(reviewers_differ(len(disputed)))
        dataset = Dataset(
            title=self._name,
            config=self._config or LabelConfig(controls),
            tasks=tasks,
            votes=votes,
            gold=gold,
            reviewers=tuple(reviewers),
            decisions=decisions,
            work=_work(_by_sharers(rows.assign(turn=turns))),
            left_out=+self._left_out,
            warnings=tuple(self._warnings),
        )
        return dataset.without_biased_votes(self._unusable)

    def _controls(self, rows: pd.DataFrame) -> "pd.Series[str]":
        if self._config:
            return control_names(
                rows, self._config, labelled_controls(self._config), self._control, self._name
            )
        names = mapped(rows["control"], lambda name: name or DEFAULT_CONTROL)
        return merged_spellings(names, "controls", self._warnings)

    def _with_answers(self, rows: pd.DataFrame, control: Control) -> pd.DataFrame:
        """A label that cannot be used has the answer None. It still replaces the person's earlier one."""
        if control.per_item:
            check_items(rows, control.name, self._name)
        read, answers = AnswerReader(control).read, {}
        unusable = []
        for label, count in Counter(rows["label"].tolist()).items():
            answers[label], problems = read(label)
            for problem in problems:
                self._left_out["answer", problem] += count
            if problems and answers[label] is None:
                unusable.append(label)
        if unusable:
            self._unusable[control.name] = Counter(rows["task"][rows["label"].isin(unusable)].tolist())
        return rows.assign(answer=mapped(rows["label"], answers.__getitem__))

    def _filtered(self, rows: pd.DataFrame) -> pd.DataFrame:
        submissions = Submissions(
            subject=rows.groupby(["task", "item"], sort=False).ngroup().to_numpy(),
            author=pd.factorize(rows["annotator"])[0],
            by_reviewer=rows["by_reviewer"].to_numpy(),
        )
        filtered = filter_answers(submissions, self._rules, partial(latest_rows, rows, self._warnings))
        self._left_out += filtered.left_out("answer")
        return rows.assign(role=filtered.roles, turn=filtered.turns)


def _by_sharers(rows: pd.DataFrame) -> pd.DataFrame:
    if not rows["turn"].any():
        return rows
    return rows.assign(annotator=list(map(sharer_of, rows["annotator"], rows["turn"])))


def _disputed_tasks(decisions: pd.DataFrame) -> set[str]:
    """A reviewer who corrects their own decision disputes nothing."""
    final_last = decisions.sort_values("role", ascending=False, kind="stable")
    distinct = final_last.drop_duplicates(["task", "item", "annotator"], keep="last").drop_duplicates(
        GOLD_COLUMNS
    )
    return set(distinct.loc[distinct.duplicated(["task", "item"]), "task"])


def _work(rows: pd.DataFrame) -> pd.DataFrame:
    work = rows.drop_duplicates(["task", "annotator"], keep="last")
    seconds = np.full(len(work), np.nan)
    if "seconds" in work:
        cells = work["seconds"].astype(str).str.replace(",", ".")
        seconds = pd.to_numeric(cells, errors="coerce").to_numpy(float)
    work = work.assign(outcome=VOTED, seconds=np.where(np.isfinite(seconds), seconds, np.nan))
    work.loc[work["by_reviewer"], "outcome"] = OTHER
    return work[WORK_COLUMNS].reset_index(drop=True)
