"""What all training formats share: the examples, their labels, and the count of what was written.

The layouts are those of Label Studio's own exports, but the SDK's converter is not used. It looks for the
images, rotates boxes as if every image were square, takes a Chinese sentence for one token, and drops what it
cannot write without saying so.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ls_kos_plugin.consensus import Consensus
from ls_kos_plugin.consensus.merging.base import Subject, in_task_order
from ls_kos_plugin.controls.items import Location
from ls_kos_plugin.controls.regions import RegionControl
from ls_kos_plugin.controls.types.choices import OptionControl
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.notices import Notice
from ls_kos_plugin.wording import counted
from ls_kos_plugin.writers.base import Export
from ls_kos_plugin.writers.regions import Marked, labelling_control, marked_regions, markers_of


@dataclass
class Tally:
    format: str
    #: What an example is called.
    noun: str
    examples: int = 0
    negatives: int = 0
    regions: int = 0
    #: Counts by (noun, reason).
    left_out: Counter[tuple[str, str]] = field(default_factory=Counter)
    warnings: list[Notice] = field(default_factory=list)

    def add(self, regions: int) -> None:
        self.examples += 1
        self.negatives += not regions
        self.regions += regions

    def drop(self, example: "Example", reason: str) -> None:
        self.left_out[self.noun, reason] += 1
        self.left_out["region", f"on those {self.noun}s"] += len(example.regions)

    def export(self, content: str | Mapping[str, str]) -> Export:
        omissions = "; ".join(
            f"{counted(count, noun)} {why}" for (noun, why), count in self.left_out.items() if count
        )
        if not self.examples:
            raise KosError(
                "There is nothing to write as {format}. Left out: {omissions}.",
                code="nothing_to_export",
                format=self.format,
                omissions=omissions or "every task",
            )
        summary = Notice(
            "{regions:#region} on {examples} ({negatives:,} with none)"
            if self.negatives
            else "{regions:#region} on {examples}",
            code="training_set_exported",
            regions=self.regions,
            examples=counted(self.examples, self.noun),
            negatives=self.negatives,
        )
        note = Notice(
            "Left out of the training set: {omissions}.", code="examples_left_out", omissions=omissions
        )
        return Export(content, summary, tuple(self.warnings), (note,) if omissions else ())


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
    consensus: Consensus, kinds: tuple[type[RegionControl], ...], holds: str, tally: Tally
) -> list[RegionControl]:
    markers = markers_of(consensus)
    fitting = [each.control for each in markers if isinstance(each.control, kinds)]
    if not fitting:
        raise KosError(
            "`format=name` holds {holds}, but {title} has only {controls:list10}. "
            "Choose another format, or leave `format` out for a table.",
            code="format_does_not_fit",
            name=tally.format,
            holds=holds,
            title=consensus.dataset.title,
            controls=[f"{name} ({each.control.kind})" for name, each in consensus.controls.items()],
        )
    for each in markers:
        if not isinstance(each.control, kinds):
            count = sum(len(answer.regions) for answer in each.labels["answer"])
            tally.left_out["region", f"of {each.control.name}, which {tally.format} cannot hold"] += count
    written = [*(each.control for each in markers), *(labelling_control(consensus, each) for each in fitting)]
    others = [name for name in consensus.controls if name not in {each.name for each in written if each}]
    if others:
        tally.warnings.append(
            Notice(
                "The format {format} has no place for the answers to {controls:list}.",
                code="controls_not_exported",
                format=tally.format,
                controls=others,
            )
        )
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
        labels = beside.question if beside else control.labels
        if isinstance(labels, OptionControl):
            names |= {" > ".join(path) for path in labels.options}
    return sorted(names)


def _names(consensus: Consensus, control: RegionControl, label: object) -> list[str]:
    """A shape that cannot have a label is named after its control."""
    if control.labels is None and labelling_control(consensus, control) is None:
        return [control.name]
    labels = label if isinstance(label, list) else [label] if label else []
    return [" > ".join(each) if isinstance(each, list) else str(each) for each in labels]
