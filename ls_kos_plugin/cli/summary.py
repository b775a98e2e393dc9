"""Tell a manager what the aggregation found."""

from collections.abc import Collection

from ls_kos_plugin.cli.console import say
from ls_kos_plugin.consensus import Consensus, ControlConsensus
from ls_kos_plugin.consensus.dataset import VOTED
from ls_kos_plugin.wording import counted

_WEAKEST_SHOWN = 3
_DOUBTFUL_BELOW = 0.8


def summarise(consensus: Consensus) -> None:
    dataset = consensus.dataset
    votes = [dataset.votes[name] for name in consensus.controls]
    if consensus.left_alone:  # Their answers are answers too.
        votes.append(dataset.work[dataset.work["outcome"] == VOTED])
    annotators = set().union(*(frame["annotator"].unique() for frame in votes))
    answered = set().union(*(frame["task"].tolist() for frame in votes))
    unanswered = len(dataset.tasks) - len(answered)
    say(
        f"{dataset.title}: {counted(len(dataset.tasks), 'task')}"
        + (f" ({unanswered:,} with no answers)" if unanswered else "")
        + f", {counted(len(annotators), 'annotator')}.",
        style="bold",
    )
    for merged in consensus.controls.values():
        _summarise_control(merged, dataset.decisions.keys())


def _summarise_control(merged: ControlConsensus, decided: Collection[str]) -> None:
    labels, is_graded = merged.labels, merged.n_classes is None
    inferred = labels[~labels["gold"]]
    reviewed = int((labels["gold"] & labels["task"].isin(decided)).sum())
    known = {"from gold": len(labels) - len(inferred) - reviewed, "reviewed": reviewed}
    from_gold = "".join(f" ({count:,} {how})" for how, count in known.items() if count)
    say()
    totals = f"{counted(len(labels), 'label')}{from_gold} from {counted(len(merged.votes), 'answer')}"
    say(f"{merged.control.name}: {totals}", style="bold")
    for line in (f"Method: {merged.method}. {merged.explanation}", *merged.notes):
        say(line, indent=2)
    say(f"  {counted(merged.n_differing, 'label differs', 'labels differ')} from majority vote.")
    if doubtful := int((inferred["confidence"] < _DOUBTFUL_BELOW).sum()):
        tied = int(inferred["tied"].sum())
        ties = f", including {counted(tied, 'tie')} decided by lot" if tied else ""
        say(f"  {counted(doubtful, 'label is', 'labels are')} less than {_DOUBTFUL_BELOW:.0%} certain{ties}.")
    people = merged.annotators
    measured = people[people["high"] - people["low"] < 1]  # The others' figure is only a default.
    if len(measured) > 1:
        weakest = measured.sort_values("reliability", kind="stable")
        weakest = weakest.head(min(_WEAKEST_SHOWN, len(weakest) - 1))
        say("  Least reliable:")
        for name, count, reliability, verdict in weakest[["answers", "reliability", "verdict"]].itertuples():
            who = f"annotator {name}" if name.isdecimal() else name
            figure = f"{reliability:.0%} {merged.measure if is_graded else 'right'}"
            say(f"    {who}: about {figure} over {counted(count, 'answer')} ({verdict})")
