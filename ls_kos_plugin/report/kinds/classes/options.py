"""How often each option is chosen, and how far people agree on it."""

from collections import Counter

from ls_kos_plugin.consensus import SUBJECT
from ls_kos_plugin.consensus.merging.classes import ClassConsensus
from ls_kos_plugin.report.data import Json, is_checked, share
from ls_kos_plugin.report.kinds.base import MOST_OPTIONS
from ls_kos_plugin.report.kinds.classes.votes import options_in


def describe_options(merged: ClassConsensus) -> list[Json]:
    """How often the consensus chooses each option, and how many of the answers there chose it too."""
    if not merged.questions.named_classes:
        return []
    labels, votes = merged.labels, merged.votes
    options = {
        answer: options_in(merged, answer) for answer in {*labels["answer"], *votes["answer"].unique()}
    }
    chosen: Counter[str] = Counter()
    for answer, count in labels["answer"].value_counts().to_dict().items():
        chosen.update(dict.fromkeys(options[str(answer)], count))

    checked = labels.loc[is_checked(labels), [*SUBJECT, "answer"]]
    pairs = votes.merge(checked.rename(columns={"answer": "consensus"}), on=SUBJECT)
    asked: Counter[str] = Counter()
    agreed: Counter[str] = Counter()
    for consensus, answer, count in pairs.value_counts(["consensus", "answer"]).reset_index().to_numpy():
        for option in options[consensus]:
            asked[option] += count
            agreed[option] += count * (option in options[answer])

    shown = sorted(chosen, key=lambda option: (-chosen[option], option))[:MOST_OPTIONS]
    if merged.questions.ordered:
        shown = [str(step) for step in merged.questions.classes]
    return [
        {"label": option, "labels": chosen[option], "agreement": share(agreed[option], asked[option])}
        for option in shown
    ]
