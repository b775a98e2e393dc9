"""Simulated annotators of texts whose words say nothing about where the spans are."""

import random
from typing import NamedTuple

from ls_kos_plugin.inference.regions.candidates import Region, RegionTask
from ls_kos_plugin.inference.regions.spans import Span

WORD = 5  # characters, with the space after it
SLOTS = 6  # places for a span in each text


class Annotator(NamedTuple):
    finds: float = 0.9
    invents: float = 0.05
    loose: float = 0.05
    confuses: float = 0.05


def simulate(team, n_tasks, n_labels=3, words=2, per_task=None, seed=0):
    """Tasks, their texts and their true spans, each of which has this many words."""
    rng = random.Random(seed)
    vocabulary = ["".join(rng.choices("abcdefgh", k=WORD - 1)) for _ in range(500)]
    frequencies = [1 / rank for rank in range(1, 501)]
    labels = [f"L{number}" for number in range(n_labels)]

    def span(slot, longer=0, shift=0):
        first = slot * (words + 4) + 1 + shift
        return Span(first * WORD, (first + words + longer) * WORD - 1)

    def answer(annotator, truth):
        for slot in range(SLOTS):
            if slot in truth and rng.random() < annotator.finds:
                longer = rng.choice([-1, 1, 2]) if rng.random() < annotator.loose else 0
                label = rng.choice(labels) if rng.random() < annotator.confuses else truth[slot]
                yield Region(span(slot, longer), label)
            elif slot not in truth and rng.random() < annotator.invents:
                yield Region(span(slot, rng.choice([-1, 0, 1]), rng.choice([-1, 0, 1])), rng.choice(labels))

    tasks, texts, truths = [], [], []
    for _ in range(n_tasks):
        truth = {slot: rng.choice(labels) for slot in range(SLOTS) if rng.random() < 0.5}
        people = rng.sample(range(len(team)), per_task or len(team))
        tasks.append(RegionTask({who: list(answer(team[who], truth)) for who in people}))
        texts.append(" ".join(rng.choices(vocabulary, frequencies, k=SLOTS * (words + 4))))
        truths.append([Region(span(slot), label) for slot, label in truth.items()])
    return tasks, texts, truths
