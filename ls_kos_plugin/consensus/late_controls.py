"""Controls that were added in mid-project.

An annotation with no item for a multiple choice says that nothing applies, unless it is older than the
control. Label Studio does not record when a config changed, so the order of the annotations must tell.
"""

from collections.abc import Collection, Sequence
from math import exp, lgamma
from operator import attrgetter

from ls_kos_plugin.consensus.tasks import Annotation
from ls_kos_plugin.controls import LabelConfig
from ls_kos_plugin.notices import Notice

#: How unlikely a late first answer must be to prove a late control, and to deserve a warning.
_CONVINCING, _SUSPICIOUS = 0.005, 0.1
_MIN_SUSPICIOUS_TASKS = 10
_NEVER = ("~", 0)  # sorts after every time
_ORDER = attrgetter("order")


class LateControls:
    def __init__(self, config: LabelConfig, tasks: Sequence[Sequence[Annotation]]) -> None:
        """`tasks` has each task's annotations that count."""
        #: For each late control, the `order` of the first annotation that answers it.
        self._since: dict[str, tuple[str, int]] = {}
        self.warnings: list[Notice] = []
        for name, control in config.controls.items():
            if control.blank is not None:
                # Only an answer to another control suggests that the config was once different.
                asked = [
                    [each for each in own if each.result and name not in each.not_asked] for own in tasks
                ]
                if any(asked):
                    self._examine(name, config.names_of(name), asked)

    def missing_for(self, annotation: Annotation) -> tuple[str, ...]:
        """The controls that its project did not have when the annotation was last saved."""
        if not self._since:
            return annotation.not_asked
        late = [name for name, since in self._since.items() if annotation.order < since]
        return (*annotation.not_asked, *late)

    def _examine(self, name: str, tools: Collection[str], tasks: Sequence[Sequence[Annotation]]) -> None:
        # Equal results are usually one object.
        results = {id(each.result): each.result for own in tasks for each in own}
        marked = {key for key, result in results.items() if any(item.control in tools for item in result)}
        first = min(
            (each.order for own in tasks for each in own if id(each.result) in marked), default=_NEVER
        )
        if first == _NEVER:
            self._since[name] = _NEVER
            self.warnings.append(
                Notice(
                    "Nobody has marked anything in {control}, so it may be new and has no consensus. If it "
                    "was there from the start, pass `count_blanks=True`.",
                    code="unused_control",
                    control=name,
                )
            )
            return
        earlier = [sum(each.order < first for each in own) for own in tasks] if first[0] else []
        tasks_before = sum(map(bool, earlier))
        if not tasks_before:
            return
        # People tend to agree about a task, so each task is one trial however many of them answered it.
        later = ([each for each in own if each.order >= first] for own in tasks)
        trials = [id(min(own, key=_ORDER).result) in marked for own in later if own]
        chance = _chance_of_gap(tasks_before + len(trials), sum(trials), tasks_before)
        if chance < _CONVINCING:
            self._since[name] = first
            self.warnings.append(
                Notice(
                    "The first {earlier:#annotation} have nothing marked in {control}, so it was probably "
                    "added later, and they do not answer it. If it was there from the start, pass "
                    "`count_blanks=True`.",
                    code="late_control",
                    earlier=sum(earlier),
                    control=name,
                )
            )
        elif chance < _SUSPICIOUS and tasks_before >= _MIN_SUSPICIOUS_TASKS:
            self.warnings.append(
                Notice(
                    "The first {earlier:#annotation} have nothing marked in {control}, which counts as their "
                    "answer. That is wrong if {control} was added after them.",
                    code="late_first_mark",
                    earlier=sum(earlier),
                    control=name,
                )
            )


def _chance_of_gap(total: int, marked: int, gap: int) -> float:
    """The probability that, in a random order, none of the `marked` trials is among the first `gap`."""

    def log_arrangements(places: int) -> float:
        return lgamma(places + 1) - lgamma(places - marked + 1)

    return exp(log_arrangements(total - gap) - log_arrangements(total))
