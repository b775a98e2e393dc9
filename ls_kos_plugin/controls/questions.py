"""Answers to a control as choices among classes, and the way back."""

import json
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import chain, count, islice

import numpy as np
import pandas as pd

from ls_kos_plugin.controls.items import OptionPath, as_text, read_paths

#: The `item` of an answer that is about the task as a whole rather than one of its images.
WHOLE_TASK = -1
SEPARATOR = "\x1f"


def subject_keys(answers: pd.DataFrame) -> "pd.Series[str]":
    """One name for each (task, item). It seeds tie-breaks, so it must not depend on other rows."""
    whole = answers["item"] == WHOLE_TASK
    if whole.all():
        return answers["task"]
    return answers["task"].where(whole, answers["task"] + SEPARATOR + answers["item"].astype(str))


class Questions(ABC):
    """Built from votes (`task, item, annotator, answer`) and gold (`task, item, answer`)."""

    #: `task` (here the question), `annotator`, `label`: what inference sees.
    responses: pd.DataFrame
    #: The known labels, by question.
    gold: dict[str, Hashable]
    #: `task` and `item`, by question.
    subjects: pd.DataFrame
    classes: Sequence[Hashable]
    ordered: bool = False
    #: Whether a class means the same in every question, so that confusing two of them means something.
    named_classes: bool = True
    #: The options that were chosen, where these are not the classes.
    options: Sequence[str] = ()

    @abstractmethod
    def labels_of(self, answers: pd.DataFrame) -> pd.DataFrame:
        """Answers to answered subjects, with `task` now the question and `label` its class."""

    @abstractmethod
    def answers(self, labels: "pd.Series[str]", probabilities: pd.DataFrame) -> pd.DataFrame:
        """From the labels of some subjects' questions: `task, item, answer, confidence` for each subject."""

    def conclusions(
        self,
        labels: "pd.Series[str]",
        majority: "pd.Series[str]",
        tied: "pd.Series[bool]",
        probabilities: pd.DataFrame,
    ) -> pd.DataFrame:
        """From what inference says of each question: `answers`, with the columns `majority` and `tied`."""
        inferred = self.answers(labels, probabilities)
        keys, key_of = subject_keys(inferred), subject_keys(self.subjects).reindex(labels.index)
        by_vote = self.answers(majority[key_of.isin(key_of[labels != majority])], probabilities)
        differing = dict(zip(subject_keys(by_vote).tolist(), by_vote["answer"].tolist(), strict=True))
        return inferred.assign(
            majority=list(map(differing.get, keys.tolist(), inferred["answer"].tolist())),
            tied=keys.isin(key_of[tied]),
        )

    @abstractmethod
    def chances(self, probabilities: pd.DataFrame) -> Iterator[tuple[str, int, dict[str, float]]]:
        """For each subject: its task, its item and the probability of each option."""


#: Beyond this, options that come from the tasks' data are taken to be each task's own.
MAX_SHARED_OPTIONS = 50


class OneOf(Questions):
    """The classes are the answers given, so that the result is the same with and without a config."""

    def __init__(
        self,
        votes: pd.DataFrame,
        gold: pd.DataFrame,
        *,
        offered: Sequence[str],
        ordered: bool = False,
        varies_by_task: bool = False,
    ) -> None:
        votes, gold = (frame.assign(question=subject_keys(frame)) for frame in (votes, gold))
        gold = gold[gold["question"].isin(votes["question"])]
        self.subjects = votes.drop_duplicates("question").set_index("question")[["task", "item"]]
        self.ordered = ordered
        self.classes = _classes({*votes["answer"].unique(), *gold["answer"]}, offered, ordered)
        self._given: pd.DataFrame | None = None
        votes["label"], gold = votes["answer"], gold.assign(label=gold["answer"])

        # With few answers per task, most labels would otherwise be seen once and have a class each.
        own_options = len(self.classes) > MAX_SHARED_OPTIONS and (
            varies_by_task or len(self.classes) > len(self.subjects)
        )
        if own_options or varies_by_task:
            given = pd.concat([votes, gold])[["question", "answer", "label"]].drop_duplicates()
            if own_options:
                given = self._with_slots(given)
                votes, gold = (frame.drop(columns="label").merge(given) for frame in (votes, gold))
            self._given = given
        self.responses = votes[["question", "annotator", "label"]].rename(columns={"question": "task"})
        self.gold = dict(zip(gold["question"], gold["label"], strict=True))

    def _with_slots(self, given: pd.DataFrame) -> pd.DataFrame:
        """Number each question's own options, from a start that favours no number."""
        given = given.sort_values(["question", "answer"])
        rank = given.groupby("question").cumcount().to_numpy()
        n_slots = max(2, int(rank.max()) + 1)
        start = pd.util.hash_array(given["question"].to_numpy(object)) % n_slots
        self.classes = [str(slot) for slot in range(n_slots)]
        self.named_classes = False
        return given.assign(label=((rank + start.astype(int)) % n_slots).astype(str))

    def labels_of(self, answers: pd.DataFrame) -> pd.DataFrame:
        rows = answers.assign(question=subject_keys(answers))
        if self._given is None or self.named_classes:
            return rows.assign(task=rows["question"], label=rows["answer"])
        # An option that nobody gave takes one of the question's free numbers, so that it counts as dissent.
        taken = self._given.groupby("question")["label"].agg(set).items()
        free = {question: min(set(self.classes) - labels, default=None) for question, labels in taken}
        rows = rows.merge(self._given, how="left")
        label = rows["label"].where(rows["label"].notna(), rows["question"].map(free))
        return rows.assign(task=rows["question"], label=label)[label.notna()]

    def answers(self, labels: "pd.Series[str]", probabilities: pd.DataFrame) -> pd.DataFrame:
        if self._given is None:
            chosen = pd.DataFrame({"question": labels.index, "answer": labels.to_numpy(object)})
            chosen = _with_confidence(chosen.assign(label=chosen["answer"]), probabilities)
        else:
            # Only an option that someone gave is known to be on offer for the task.
            given = _with_confidence(self._given[self._given["question"].isin(labels.index)], probabilities)
            given["inferred"] = given["label"].to_numpy() == labels.loc[given["question"]].to_numpy()
            ranked = given.sort_values(["inferred", "confidence", "answer"])
            chosen = ranked.drop_duplicates("question", keep="last")
        subjects = self.subjects.reindex(chosen["question"]).reset_index(drop=True)
        return subjects.join(chosen[["answer", "confidence"]].reset_index(drop=True))

    def chances(self, probabilities: pd.DataFrame) -> Iterator[tuple[str, int, dict[str, float]]]:
        by_question: dict[str, dict[str, float]] = {}
        if self._given is None:
            for question, row in zip(probabilities.index, probabilities.to_numpy().tolist(), strict=True):
                by_question[question] = dict(zip(probabilities.columns, row, strict=True))
        else:
            given = _with_confidence(self._given, probabilities).sort_values("answer")
            for question, answer, chance in given[["question", "answer", "confidence"]].to_numpy():
                by_question.setdefault(question, {})[answer] = chance
        for question, task, item in self.subjects.itertuples():
            yield task, item, by_question[question]


def _classes(seen: set[str], offered: Sequence[str], ordered: bool) -> list[str]:
    if len(seen) < 2:  # Or the project's first answer would look certain.
        seen = seen | set(offered[:2] if not ordered else _neighbours(seen, offered))
    if not ordered:
        return sorted(seen)
    places = [offered.index(answer) for answer in seen]
    return list(offered[min(places) : max(places) + 1])


def _neighbours(seen: set[str], scale: Sequence[str]) -> Sequence[str]:
    start = max(0, min(map(scale.index, seen), default=0) - 1)
    return scale[start : start + 2]


def _with_confidence(rows: pd.DataFrame, probabilities: pd.DataFrame) -> pd.DataFrame:
    questions = probabilities.index.get_indexer(pd.Index(rows["question"]))
    classes = probabilities.columns.get_indexer(pd.Index(rows["label"]))
    return rows.assign(confidence=np.asarray(probabilities)[questions, classes])


TICKED, UNTICKED = "ticked", "not ticked"
#: The last step of a path that ends at an option which has options below it.
STOP = ""
#: Boxes that nobody ticked all tell the same story, so a few stand for the rest of a long list.
MAX_UNTOUCHED_BOXES = 8


@dataclass(frozen=True, eq=False)
class _Form:
    """The boxes to ask about a subject. Subjects that were given the same answers share one."""

    #: For each option that someone chose, the boxes directly below it, with their places on the form.
    below: dict[OptionPath, dict[OptionPath, int]]
    #: All of them, in order.
    boxes: list[OptionPath]
    #: The fewest boxes that anyone ticked.
    fewest: int


class AnyOf(Questions):
    """A box is put only to those who chose its parent, so the consensus is made of valid paths.

    All boxes form one problem: an annotator has one reliability, learned from all that they did.
    """

    classes = (UNTICKED, TICKED)

    def __init__(
        self,
        votes: pd.DataFrame,
        gold: pd.DataFrame,
        *,
        nested: bool,
        may_be_empty: bool,
        most: int | None = None,
    ) -> None:
        paths = {each: read_paths(json.loads(each)) for each in {*votes["answer"].unique(), *gold["answer"]}}
        parents = {path[:depth] for chosen in paths.values() for path in chosen for depth in range(len(path))}
        self._ticks = {answer: _ticks(chosen, parents) for answer, chosen in paths.items()}
        self._nested, self._may_be_empty, self._parents = nested, may_be_empty, parents
        self._one_path = not may_be_empty and all(len(chosen) == 1 for chosen in paths.values())
        self._most = 1 if self._one_path else most
        self._children: dict[OptionPath, list[OptionPath]] = defaultdict(list)
        for box in sorted(frozenset().union(*self._ticks.values()) - {()}):
            self._children[box[:-1]].append(box)
        self.options = sorted({" > ".join(path) for chosen in paths.values() for path in chosen})

        keys = subject_keys(votes)
        given: dict[str, set[str]] = defaultdict(set)
        for key, answer in zip(keys.tolist(), votes["answer"].tolist(), strict=True):
            given[key].add(answer)
        # Subjects are numbered. Each has a key, a form, and a run of questions in `subjects`.
        self._keys = pd.Index(list(given))
        self._forms = list(map(cache(self._form), map(frozenset, given.values())))
        sizes = [len(form.boxes) for form in self._forms]
        self._starts = np.cumsum([0, *sizes])
        forms = zip(given, self._forms, strict=True)
        questions = [SEPARATOR.join((key, *box)) for key, form in forms for box in form.boxes]
        rows = np.flatnonzero(~keys.duplicated()).repeat(sizes)
        self.subjects = votes[["task", "item"]].iloc[rows].set_axis(pd.Index(questions, name="question"))

        self.responses = self.labels_of(votes.astype({"annotator": "category"}))
        known = self.labels_of(gold[subject_keys(gold).isin(self._keys)])
        self.gold = dict(zip(known["task"], known["label"], strict=True))

    def _form(self, answers: Iterable[str]) -> _Form:
        ticks = [self._ticks[answer] for answer in answers]
        touched = frozenset().union(*ticks)
        below, places = {}, count()
        for parent in sorted(touched):
            # If nobody has ticked anything yet, one nameless box carries that agreement.
            if children := self._children.get(parent, [] if parent else [(STOP,)]):
                untouched = islice((box for box in children if box not in touched), MAX_UNTOUCHED_BOXES)
                boxes = [*(box for box in children if box in touched), *untouched]
                below[parent] = {box: next(places) for box in boxes}
        return _Form(below, list(chain(*below.values())), min(map(len, ticks)))

    def labels_of(self, answers: pd.DataFrame) -> pd.DataFrame:
        subjects = self._keys.get_indexer(pd.Index(subject_keys(answers)))
        forms = [self._forms[subject] for subject in subjects.tolist()]
        filled = list(map(cache(self._filled_in), forms, answers["answer"].tolist()))
        rows = np.repeat(np.arange(len(filled)), list(map(len, filled)))
        questions = self._starts[subjects][rows] + np.fromiter(chain.from_iterable(filled), np.intp)
        ticked = np.fromiter(chain.from_iterable(map(dict.values, filled)), np.int8)
        labels = answers.drop(columns=["task", "item", "answer"]).iloc[rows].reset_index(drop=True)
        # Categories, because there can be millions of rows.
        return labels.assign(
            task=pd.Categorical.from_codes(questions, self.subjects.index),
            label=pd.Categorical.from_codes(ticked, pd.Index(self.classes)),
        )

    def _filled_in(self, form: _Form, answer: str) -> dict[int, bool]:
        """By place, whether the answer ticks each box that was put to it."""
        # A model may give an answer that no person gave.
        ticks = self._ticks.get(answer) or _ticks(read_paths(json.loads(answer)), self._parents)
        return {place: box in ticks for place, box in enumerate(form.boxes) if box[:-1] in ticks}

    def answers(self, labels: "pd.Series[str]", probabilities: pd.DataFrame) -> pd.DataFrame:
        by_question = labels.reindex(self.subjects.index)
        ticked, chance = (by_question == TICKED).tolist(), self._chance_of_tick(probabilities)
        subjects = np.flatnonzero(by_question.iloc[self._starts[:-1]].notna())
        found = [self._answer(form, ticked[run], chance[run]) for form, run in self._runs(subjects.tolist())]
        table = self.subjects.iloc[self._starts[subjects]].reset_index(drop=True)
        return table.join(pd.DataFrame(found, columns=["answer", "confidence"]))

    def _answer(self, form: _Form, ticked: list[bool], chance: list[float]) -> tuple[str, float]:
        reach = self._descend(form, (), ticked, chance)
        paths = sorted(reach, key=reach.__getitem__, reverse=True)[: self._most] if self._most else reach
        answer, chosen = _spelled_out(tuple(paths), self._nested)
        confidence = 1.0
        for box, probability in zip(form.boxes, chance, strict=True):
            if box in chosen:
                confidence *= probability
            elif box[:-1] in chosen and not self._one_path:  # There, one option rules out the others.
                confidence *= 1 - probability
        # If everyone ticked more than this but they differ on what, the boxes are not independent.
        return answer, confidence / 2 if len(chosen) < form.fewest and not self._one_path else confidence

    def _descend(
        self, form: _Form, parent: OptionPath, ticked: list[bool], chance: list[float]
    ) -> dict[OptionPath, float]:
        """The consensus paths below `parent`, each with its probability."""
        boxes = form.below[parent]
        reach = {box: chance[place] for box, place in boxes.items() if ticked[place]}
        if not reach and (parent or not self._may_be_empty):
            likeliest = max(boxes, key=lambda box: chance[boxes[box]])
            reach = {likeliest: chance[boxes[likeliest]]}
        if len(form.below) == 1:  # A flat list.
            return reach
        return {
            path: probability * rest
            for box, probability in reach.items()
            for path, rest in (
                self._descend(form, box, ticked, chance) if box in form.below else {box: 1.0}
            ).items()
        }

    def chances(self, probabilities: pd.DataFrame) -> Iterator[tuple[str, int, dict[str, float]]]:
        chance = self._chance_of_tick(probabilities)
        subjects = self.subjects.iloc[self._starts[:-1]].to_numpy()
        for (task, item), (form, run) in zip(subjects, self._runs(range(len(subjects))), strict=True):
            reach: dict[OptionPath, float] = {(): 1.0}
            for box, probability in zip(form.boxes, chance[run], strict=True):
                reach[box] = reach[box[:-1]] * probability
            yield (
                task,
                item,
                {" > ".join(box): p for box, p in sorted(reach.items()) if box and box[-1] != STOP},
            )

    def _runs(self, subjects: Iterable[int]) -> Iterator[tuple[_Form, slice]]:
        """Each subject's form, and where its questions are."""
        starts = self._starts.tolist()
        return ((self._forms[each], slice(starts[each], starts[each + 1])) for each in subjects)

    def _chance_of_tick(self, probabilities: pd.DataFrame) -> list[float]:
        return probabilities[TICKED].reindex(self.subjects.index).tolist()


@lru_cache(maxsize=4096)
def _spelled_out(paths: tuple[OptionPath, ...], nested: bool) -> tuple[str, frozenset[OptionPath]]:
    """The paths as an answer, and the boxes that they tick."""
    names = sorted(path[:-1] if path[-1] == STOP else path for path in paths)
    return as_text([path if nested else path[-1] for path in names if path]), _ticks(paths, set())


def _ticks(paths: tuple[OptionPath, ...], parents: set[OptionPath]) -> frozenset[OptionPath]:
    """Every box on the way to the paths, the root included."""
    ends = [(*path, STOP) if path in parents else path for path in paths]
    return frozenset({()} | {end[: depth + 1] for end in ends for depth in range(len(end))})
