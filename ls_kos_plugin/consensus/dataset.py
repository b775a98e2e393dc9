"""Everything that was answered in a project or a file, whatever its format."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import filterfalse
from math import inf
from typing import Any, NamedTuple

import pandas as pd

from ls_kos_plugin.consensus.spending import Spending
from ls_kos_plugin.controls import Content, Control, LabelConfig
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.inference.common.arrays import Ints
from ls_kos_plugin.notices import Notice
from ls_kos_plugin.wording import counted

VOTE_COLUMNS = ["task", "item", "annotator", "answer"]
GOLD_COLUMNS = ["task", "item", "answer"]
PREDICTION_COLUMNS = ["task", "item", "model", "answer", "score", "shown"]
WORK_COLUMNS = ["task", "annotator", "outcome", "seconds"]
#: Outcomes in `Dataset.work`. EDITED is by someone else; OTHER is gold, a decision or a copy of a prediction.
VOTED, SKIPPED, EDITED, OTHER = "voted", "skipped", "edited", "other"
#: Each task's data, by task.
TaskData = dict[str, dict[str, Any]]


class Decision(NamedTuple):
    """A reviewer's final word on a task. Its answers are in the data set's gold."""

    reviewer: str
    #: Whether it is their own answer, and no copy or edit of another, as an audit needs.
    is_independent: bool = True
    #: Whether it is a whole annotation, so that a control which it leaves empty has no answer.
    is_whole: bool = True


@dataclass(frozen=True, kw_only=True)
class Dataset:
    """Tasks and annotators are text. `item` is WHOLE_TASK unless the control is `perItem`."""

    #: The file's name or the project's title.
    title: str
    config: LabelConfig
    #: A snippet for every task, answered or not, by task.
    tasks: Mapping[str, str]
    #: By control, for every control: VOTE_COLUMNS, at most one row for a task, item and annotator.
    votes: Mapping[str, pd.DataFrame]
    #: By control, where there is any: GOLD_COLUMNS.
    gold: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    #: By classification control, where a named model has any: PREDICTION_COLUMNS.
    predictions: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    #: By task, the ids of the predictions that its votes started from. 0 stands for an unknown one.
    prelabelled: Mapping[str, frozenset[int]] = field(default_factory=dict)
    #: The people whose answers are decisions, and their decisions by task.
    reviewers: tuple[str, ...] = ()
    decisions: Mapping[str, Decision] = field(default_factory=dict)
    #: The decided tasks on which the decision leaves empty a control that most voters filled in.
    second_looks: tuple[str, ...] = ()
    #: The tasks that were drawn for an audit, in their random order. Some may have been deleted since.
    audit: tuple[str, ...] = ()
    #: The tasks that they were drawn from.
    audit_population: frozenset[str] = frozenset()
    #: The tasks whose data say that they wait in an audit. That is all that an export shows of one.
    marked_for_audit: frozenset[str] = frozenset()
    #: By task and then by object, the text that spans refer to, where there are spans and it is known.
    contents: Mapping[str, Mapping[str, Content]] = field(default_factory=dict)
    #: WORK_COLUMNS, one row for each task that a person has dealt with.
    work: pd.DataFrame
    #: Label Studio's user ids by annotator name. Inference uses them, so that naming changes nothing.
    user_ids: Mapping[str, str] = field(default_factory=dict)
    #: The controls whose votes were dropped, because most of their answers cannot be used.
    misread: tuple[str, ...] = ()
    #: Counts by (noun, reason), such as ("annotation", "skipped").
    left_out: Counter[tuple[str, str]] = field(default_factory=Counter)
    warnings: tuple[str, ...] = ()
    #: How the input was read, where nothing is in doubt: which column is the task, how sources were joined.
    notes: tuple[str, ...] = ()
    #: Whether the source does not say who gave which answer. Then only a plain vote makes sense.
    anonymous: bool = False
    #: The project's Data Manager, if known. A task opens at this address plus `?task=ID`.
    url: str | None = None
    #: Autopilot's figures, if the project has had it.
    spending: Spending | None = None

    @cached_property
    def median_seconds(self) -> "pd.Series[float]":
        """By annotator, the median time per task. Imported annotations have a time of 0 or none."""
        return self.work[self.work["seconds"] > 0].groupby("annotator")["seconds"].median()

    @cached_property
    def waiting_for_audit(self) -> dict[str, int]:
        """Each sampled task that still needs its blind answer, with its place in the sample from 1."""
        sample = self.audit or natural_order(self.marked_for_audit)
        skipped = self.skipped_by(self.reviewers) if sample else set()
        return {
            task: place
            for place, task in enumerate(sample, 1)
            if task in self.tasks and task not in self.decisions and task not in skipped
        }

    @property
    def left_alone(self) -> list[str]:
        """The controls whose answers we do not read, or cannot use."""
        return [*self.config.others, *self.misread]

    def skipped_by(self, people: Collection[str]) -> set[str]:
        """The tasks that any of these people skipped."""
        if not people:
            return set()
        work = self.work
        return set(work.loc[work["annotator"].isin(people) & (work["outcome"] == SKIPPED), "task"])

    def control(self, name: str) -> Control:
        if name not in self.config.controls:
            raise KosError(
                "{title} has no control {control!r} that can be aggregated. It has: {controls:list20}.",
                code="unknown_control",
                title=self.title,
                control=name,
                controls=list(self.config.controls) or ["none"],
            )
        return self.config.controls[name]

    def gold_for(self, control: str) -> pd.DataFrame:
        return self.gold.get(control, self.votes[control][GOLD_COLUMNS].iloc[:0])

    def with_gold(self, control: str, gold: pd.DataFrame) -> "Dataset":
        """Add known answers (GOLD_COLUMNS), which replace earlier gold but no decision."""
        gold = gold[~gold["task"].isin(self.decisions.keys())]
        both = pd.concat([self.gold[control], gold]) if control in self.gold else gold
        return replace(self, gold={**self.gold, control: both.drop_duplicates(["task", "item"], keep="last")})

    def with_predictions(self, control: str, predictions: pd.DataFrame) -> "Dataset":
        """Add models' answers (PREDICTION_COLUMNS). Without `shown`, any pre-label may have been theirs."""
        if "shown" not in predictions:
            predictions = predictions.assign(shown=predictions["task"].isin(self.prelabelled.keys()))
        both = pd.concat([self.predictions.get(control), predictions[PREDICTION_COLUMNS]])
        latest = both.drop_duplicates(["task", "item", "model"], keep="last", ignore_index=True)
        return replace(self, predictions={**self.predictions, control: latest}) if len(latest) else self

    def without_biased_votes(self, unusable: Mapping[str, Counter[str]]) -> "Dataset":
        """`unusable` counts, by control and task, the answers of which nothing could be used.

        Where those are the most, the rest would be a biased few, and mainly say that nothing is there.
        """
        votes, left_out, warnings = dict(self.votes), self.left_out.copy(), list(self.warnings)
        misread = []
        for name, by_task in unusable.items():
            is_blank, tasks = votes[name]["answer"] == self.config.controls[name].blank, votes[name]["task"]
            if by_task.total() <= (~is_blank).sum():
                blanks = tasks[~tasks.isin(tasks[~is_blank])].value_counts().to_dict()
                outnumbered = tasks.isin(
                    [task for task, count in by_task.items() if count >= blanks.get(task, inf)]
                )
                left_out["answer", f"with nothing for {name}, beside marks that cannot be used"] += int(
                    outnumbered.sum()
                )
                votes[name] = votes[name][~outnumbered]
            else:
                misread.append(name)
                left_out["answer", f"to {name}, most of whose answers cannot be used"] += len(votes[name])
                votes[name] = votes[name].iloc[:0]
                warnings.append(
                    Notice(
                        "{control} has no consensus, because most of its answers cannot be used. Check "
                        "that the labelling config offers the labels that were left out, and that it is "
                        "this project's.",
                        code="unusable_control",
                        control=name,
                    )
                )
        return replace(
            self, votes=votes, left_out=+left_out, warnings=tuple(warnings), misread=tuple(misread)
        )

    def submitted(self) -> set[str]:
        """The tasks that someone has submitted."""
        return set(self.work.loc[self.work["outcome"] != SKIPPED, "task"].unique())

    def unanswered(self) -> set[str]:
        return self.tasks.keys() - self.submitted()

    def omissions(self) -> list[str]:
        """What was left out and why, a phrase for each reason."""
        return [f"{counted(count, noun)} {reason}" for (noun, reason), count in sorted(self.left_out.items())]


def natural_order(names: Iterable[str]) -> list[str]:
    """Sort names so that task 9 comes before task 10."""
    ordered = sorted(names)
    return [*sorted(filter(str.isdecimal, ordered), key=len), *filterfalse(str.isdecimal, ordered)]


def natural_ranks(names: "pd.Series[str]") -> Ints:
    """Each name's place among the distinct names, in natural order."""
    return pd.Index(natural_order(names.unique().tolist())).get_indexer(pd.Index(names))
