"""What should I do next? Each step is a class, whose `kind` and fields are part of the report's JSON."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, ClassVar

from ls_kos_plugin.consensus import Consensus, ControlConsensus
from ls_kos_plugin.consensus.spending import Spending
from ls_kos_plugin.notices import Call, Placeholder
from ls_kos_plugin.planning.allocation import next_answers
from ls_kos_plugin.planning.forecast import LearningCurve
from ls_kos_plugin.quality.audit import MIN_CHECKS, NOT_BLIND, OUTDATED, UNDER_WAY
from ls_kos_plugin.quality.confusion import ConfusedPair, Confusion
from ls_kos_plugin.quality.labels import (
    BELOW_TARGET,
    CONTRADICTED,
    MIN_CHECKED,
    READY,
    TOO_EARLY,
    UNCONFIRMED,
    LabelQuality,
)
from ls_kos_plugin.quality.people import is_of_concern

MAX_PAIRS = 3
USUAL_AUDIT = 100
USUAL_OVERLAP = 3
#: A target is out of reach if this many times the answers would not meet it.
TIMES_THE_ANSWERS = 3


@dataclass(frozen=True, kw_only=True)
class StepContext:
    """What a step's call must say about the project."""

    #: None for files.
    project: int | None
    target_error: float
    #: Given only if the project has other controls too.
    control: str | None = None
    has_regions: bool = False
    #: Autopilot's figures, while it is on.
    autopilot: Spending | None = None
    #: Then no number of answers gives an estimate.
    has_too_few_tasks: bool = False

    def on_project(self, job: str, **options: Any) -> Call:
        return Call(job, {"project": self.project or Placeholder("ID"), **options})

    def on_answers(self, job: str, **options: Any) -> Call:
        """For a job that takes files too, and one control."""
        source = {"project": self.project} if self.project else {"files": Placeholder("FILE")}
        control = {} if self.control is None else {"control": self.control}
        return Call(job, {**source, **control, **options})

    def on_autopilot(self, answers: int) -> Call | None:
        """Make room in its budget for these answers. None if it will buy them as it is."""
        assert self.autopilot
        needed = self.autopilot.answers + self.autopilot.lost + answers
        budget = self.autopilot.max_answers
        if needed <= budget and self.target_error >= self.autopilot.target_error:
            return None
        return self.on_project("autopilot", target_error=self.target_error, max_answers=max(budget, needed))


@dataclass(frozen=True)
class NextStep:
    kind: ClassVar[str]

    def call(self, context: StepContext) -> Call | None:
        """The job that takes the step, if one can."""
        return None


@dataclass(frozen=True)
class CheckGold(NextStep):
    """Most labels are gold, which may be an import's flags and not the manager's intention."""

    kind = "check gold"
    labels: int

    def call(self, context: StepContext) -> Call:
        return context.on_answers("report", flags_as_votes=True)


@dataclass(frozen=True)
class RunAudit(NextStep):
    kind = "run audit"
    checks: int

    def call(self, context: StepContext) -> Call:
        return context.on_project("review", reviewers=Placeholder("EMAIL"), audit=self.checks, apply=True)


@dataclass(frozen=True)
class ContinueAudit(NextStep):
    kind = "continue audit"
    #: The checks that should decide it, the tasks that already wait, and the sample size to ask for.
    checks: int
    waiting: int
    sample: int

    def call(self, context: StepContext) -> Call:
        if self.checks <= self.waiting:
            return context.on_project("review")
        return context.on_project("review", audit=self.sample, apply=True)


@dataclass(frozen=True)
class UseLabels(NextStep):
    kind = "use labels"

    def call(self, context: StepContext) -> Call:
        return context.on_answers(
            "aggregate", output="finished.json" if context.has_regions else "labels.csv"
        )


@dataclass(frozen=True)
class FinishTasks(NextStep):
    """The labels so far meet the target, but some tasks have no answer."""

    kind = "finish tasks"
    tasks: int


@dataclass(frozen=True)
class AddOverlap(NextStep):
    """This many more labels need a second answer before anything can be estimated."""

    kind = "add overlap"
    labels: int

    def call(self, context: StepContext) -> Call | None:
        if context.has_too_few_tasks:
            return None
        if context.autopilot:
            return context.on_autopilot(self.labels)
        return context.on_project("plan", annotators=Placeholder("team.txt"), per_task=USUAL_OVERLAP)


@dataclass(frozen=True, kw_only=True)
class BuyAnswers(NextStep):
    """What a top-up would ask for, and its forecast."""

    kind = "buy answers"
    answers: int
    tasks: int
    unanswered_tasks: int
    expected_accuracy: float
    reaches_target: bool

    def call(self, context: StepContext) -> Call | None:
        if context.autopilot:
            return context.on_autopilot(self.answers)
        return context.on_answers("top_up", target_error=context.target_error)


@dataclass(frozen=True, kw_only=True)
class ChooseTarget(NextStep):
    """Even these extra `answers` would bring only `expected_accuracy`. `target_error` is met now."""

    kind = "choose target"
    answers: int
    expected_accuracy: float
    target_error: float

    def call(self, context: StepContext) -> Call:
        return context.on_answers("report", target_error=self.target_error)


@dataclass(frozen=True)
class AddAnnotators(NextStep):
    """Those who could help have answered the doubtful tasks already."""

    kind = "add annotators"


@dataclass(frozen=True)
class AddGold(NextStep):
    kind = "add gold"


@dataclass(frozen=True)
class CompareWithGold(NextStep):
    """People agree on answers that the gold calls wrong, so more answers will not help."""

    kind = "compare with gold"


@dataclass(frozen=True)
class CompareWithAudit(NextStep):
    """People agree on answers that the audit calls wrong, so more answers will not help."""

    kind = "compare with audit"


@dataclass(frozen=True)
class TalkToAnnotators(NextStep):
    kind = "talk to annotators"
    #: The busiest first, and their share of all answers.
    annotators: list[str]
    share: float


@dataclass(frozen=True)
class ClarifyLabels(NextStep):
    kind = "clarify labels"
    pairs: list[ConfusedPair]


@dataclass(frozen=True)
class ConnectGroups(NextStep):
    kind = "connect groups"
    groups: int


@dataclass(frozen=True)
class ReviewTasks(NextStep):
    kind = "review tasks"
    labels: int

    def call(self, context: StepContext) -> Call | None:
        return context.on_project("review") if context.project else None


#: By `kind`.
STEP_TYPES = {step.kind: step for step in NextStep.__subclasses__()}


def next_steps(
    consensus: Consensus,
    merged: ControlConsensus,
    quality: LabelQuality,
    confusion: Confusion,
    groups: int,
    target_error: float,
) -> Iterator[NextStep]:
    """The most useful first."""
    if quality.is_mostly_gold and 2 * len(consensus.dataset.decisions) < quality.gold_labels:
        yield CheckGold(quality.gold_labels)
    yield from _audit_steps(consensus, quality)
    yield from _target_steps(consensus, merged, quality, target_error)

    annotators = merged.annotators
    concerning = annotators["verdict"].map(is_of_concern)
    if concerning.any():
        people = annotators[concerning].sort_values("answers", ascending=False, kind="stable")
        yield TalkToAnnotators(people.index.tolist(), people["answers"].sum() / annotators["answers"].sum())
    if pairs := confusion.confused_pairs(set(annotators.index[~concerning])):
        yield ClarifyLabels(pairs[:MAX_PAIRS])
    if quality.verdict == TOO_EARLY:
        return
    if groups > 1:
        yield ConnectGroups(groups)
    if quality.confidence["doubtful"]:
        yield ReviewTasks(quality.confidence["doubtful"])
    if quality.verdict != UNCONFIRMED and not quality.has_enough_gold and not quality.measured_audit:
        yield AddGold()


def _audit_steps(consensus: Consensus, quality: LabelQuality) -> Iterator[NextStep]:
    audit = quality.audit
    if audit is None or audit.state in (OUTDATED, NOT_BLIND):
        # Without a project there is no audit to serve, and gold that was picked at random takes its place.
        has_stand_in = consensus.dataset.url is None and quality.has_enough_gold
        if not (quality.verdict == TOO_EARLY or quality.is_mostly_gold or has_stand_in):
            yield RunAudit(min(USUAL_AUDIT, quality.labels - quality.gold_labels))
    elif audit.unchecked and (audit.state == UNDER_WAY or audit.meets_target is None):
        more = max(audit.more_checks or 0, min(MIN_CHECKS - audit.checked, audit.unchecked))
        yield ContinueAudit(more, audit.waiting, sample=audit.drawn + max(0, more - audit.waiting))


def _target_steps(
    consensus: Consensus, merged: ControlConsensus, quality: LabelQuality, target_error: float
) -> Iterator[NextStep]:
    unanswered = len(consensus.dataset.unanswered())
    if quality.verdict == READY:
        yield FinishTasks(unanswered) if unanswered else UseLabels()
    elif quality.verdict == UNCONFIRMED:
        if not quality.measured_audit:
            yield AddGold()
    elif quality.verdict == TOO_EARLY:
        yield AddOverlap(MIN_CHECKED - quality.checked_labels)
    elif quality.verdict == CONTRADICTED:
        yield CompareWithGold()
    elif _audit_shows_shared_mistakes(quality, target_error):
        yield CompareWithAudit()
    elif quality.verdict == BELOW_TARGET:
        yield _other_target(merged, target_error) or _more_answers(
            consensus, merged, unanswered, target_error
        )


def _audit_shows_shared_mistakes(quality: LabelQuality, target_error: float) -> bool:
    """Whether the votes see nothing wrong, or annotators agree more with each other than with the audit."""
    audit = quality.measured_audit
    if audit is None:
        return False
    looks_right = (quality.expected_accuracy or 0.0) >= 1 - target_error
    return looks_right or (quality.pairwise_agreement or 0.0) > (audit.sample_accuracy or 0.0)


def _other_target(merged: ControlConsensus, target_error: float) -> ChooseTarget | None:
    """Where an answer is more or less right, the error falls slowly, and no budget may be enough."""
    if merged.n_classes is not None:
        return None
    error = 1 - merged.labels["confidence"].mean()
    least = LearningCurve(error).error(TIMES_THE_ANSWERS)
    if least <= target_error:
        return None
    return ChooseTarget(
        answers=(TIMES_THE_ANSWERS - 1) * len(merged.votes),
        expected_accuracy=1 - least,
        target_error=math.ceil(100 * error) / 100,
    )


def _more_answers(
    consensus: Consensus, merged: ControlConsensus, unanswered: int, target_error: float
) -> NextStep:
    more = next_answers(consensus.only(merged.control.name), target_error=target_error)
    if more.pairs.empty:
        return AddAnnotators()
    return BuyAnswers(
        answers=len(more.pairs),
        tasks=more.pairs["task"].nunique(),
        unanswered_tasks=unanswered,
        expected_accuracy=1 - more.error_after,
        reaches_target=more.reached,
    )
