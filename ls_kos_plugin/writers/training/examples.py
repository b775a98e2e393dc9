"""What all training formats share: the examples, their labels, and the count of what was written."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ls_kos_plugin.consensus import Consensus
from ls_kos_plugin.consensus.merging.base import Subject, in_task_order
from ls_kos_plugin.controls.items import Location
from ls_kos_plugin.controls.regions import RegionControl
from ls_kos_plugin.controls.types.choices import OptionControl
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.wording import counted, listed
from ls_kos_plugin.writers.regions import Marked, labelling_control, marked_regions, markers_of


@dataclass
class Tally:
    #: What an example is called.
    noun: str
    examples: int = 0
    negatives: int = 0
    regions: int = 0
    #: Counts by (noun, reason).
    left_out: Counter[tuple[str, str]] = field(default_factory=Counter)
    warnings: list[str] = field(default_factory=list)

    def add(self, regions: int) -> None:
        self.examples += 1
        self.negatives += not regions
        self.regions += regions

    def drop(self, example: "Example", reason: str) -> None:
        self.left_out[self.noun, reason] += 1
        self.left_out["region", f"on those {self.noun}s"] += len(example.regions)

    def check(self, form: str) -> None:
        if not self.examples:
            raise KosError(
                f"There is nothing to write as {form}. Left out: {self.omissions or 'every task'}."
            )

    @property
    def omissions(self) -> str:
        return "; ".join(
            f"{counted(count, noun)} {why}" for (noun, why), count in self.left_out.items() if count
        )


class Labelled(NamedTuple):
    location: Location
    #: Never empty.
    names: list[str]
    score: float


class Example(NamedTuple):
    """One text or image."""

    subject: Subject
    target: str
    regions: list[Labelled]


def fitting_controls(
    consensus: Consensus, form: str, kinds: tuple[type[RegionControl], ...], holds: str, tally: Tally
) -> list[RegionControl]:
    markers = markers_of(consensus)
    fitting = [each.control for each in markers if isinstance(each.control, kinds)]
    if not fitting:
        found = [f"{name} ({each.control.kind})" for name, each in consensus.controls.items()]
        raise KosError(
            f"--format {form} holds {holds}, but {consensus.dataset.title} has only {listed(found, 10)}. "
            "Choose another format, or leave --format out for a table."
        )
    for each in markers:
        if not isinstance(each.control, kinds):
            count = sum(len(answer.regions) for answer in each.labels["answer"])
            tally.left_out["region", f"of {each.control.name}, which {form} cannot hold"] += count
    written = [*(each.control for each in markers), *(labelling_control(consensus, each) for each in fitting)]
    if rest := [name for name in consensus.controls if name not in {each.name for each in written if each}]:
        tally.warnings.append(f"The format {form} has no place for the answers to {listed(rest)}.")
    return fitting


def examples(consensus: Consensus, controls: Sequence[RegionControl], tally: Tally) -> Iterator[Example]:
    """Only those on which every control has a consensus, so that what is not marked is a true negative."""
    found: dict[Subject, dict[str, list[Marked]]] = defaultdict(lambda: defaultdict(list))
    for marked in marked_regions(consensus):
        if marked.control in controls:
            found[marked.subject][marked.control.target].append(marked)
    answered = {task for task, _ in found}
    tally.left_out["task", "with no consensus"] += len(consensus.dataset.tasks.keys() - answered)
    for subject in in_task_order(found):
        for target, parts in found[subject].items():
            regions = [
                Labelled(each.location, _names(consensus, part.control, each.label), each.score)
                for part in parts
                for each in part.regions
            ]
            example = Example(subject, target, regions)
            if len(parts) < sum(each.target == target for each in controls):
                tally.drop(example, "on which a control has no consensus")
            elif not all(each.names for each in regions):
                tally.drop(example, "with a region that has no label")
            else:
                yield example


def class_names(
    consensus: Consensus, controls: Sequence[RegionControl], used: Sequence[Example]
) -> list[str]:
    """Sorted, as in Label Studio's export. Labels that nobody kept have a number too."""
    names = {name for example in used for each in example.regions for name in each.names}
    for control in controls:
        beside = labelling_control(consensus, control)
        if isinstance(labels := beside.question if beside else control.labels, OptionControl):
            names |= {" > ".join(path) for path in labels.options}
    return sorted(names)


def _names(consensus: Consensus, control: RegionControl, label: object) -> list[str]:
    """A shape that cannot have a label is named after its control."""
    if control.labels is None and labelling_control(consensus, control) is None:
        return [control.name]
    labels = label if isinstance(label, list) else [label] if label else []
    return [" > ".join(each) if isinstance(each, list) else str(each) for each in labels]
