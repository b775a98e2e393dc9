"""The consensus of shapes: match them into clusters, then score, label and merge each cluster.

Source: our own. The score is the two-class model of Dawid and Skene, "Maximum Likelihood Estimation of
Observer Error-Rates Using the EM Algorithm", Applied Statistics, 1979, applied to clusters.

Annotator j draws a real object with probability h_j, and a false one with probability f_j:

    log odds that a cluster is real  =  prior  +  sum over those who drew it of log(h_j / f_j)
                                               +  sum over the others of log((1 - h_j) / (1 - f_j))

Its label is a vote of those who drew it, weighted by how often their labels are right. Its coordinates are a
robust mean (`averaging.py`), or a vote on each pixel (`areas.py`).

>>> from ls_kos_plugin.inference.regions.shapes import Box, Boxes
>>> drawn = {who: [Region(Box(x, 10, 40, 40), "cat")] for who, x in enumerate([9, 10, 11])}
>>> [best] = infer_shapes([RegionTask(drawn)], Boxes()).candidates[0]
>>> round(best.region.shape.x), best.region.label, best.score > 0.9
(10, 'cat', True)
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Generic, NamedTuple

import numpy as np
from scipy.special import expit

from ls_kos_plugin.inference.common.arrays import Bools, Floats, Ints, log_odds, sum_by
from ls_kos_plugin.inference.regions.candidates import Candidate, Region, RegionTask, Shape, default_threshold
from ls_kos_plugin.inference.regions.shapes.clusters import Clusters, find_clusters
from ls_kos_plugin.inference.regions.shapes.geometry import ShapeGeometry

ROUNDS = 5
#: Assumed of a crowd, with the weight of this many objects, until its answers say otherwise.
RECALL, PRECISION, PRIOR_OBJECTS = 0.8, 0.75, 5.0
#: Nobody reports the places where they rightly drew nothing, so we assume this many for each cluster.
EMPTY_PLACES = 3.0
#: People err together, which the model does not know, so this much of a score is the plain vote.
VOTE_SHARE = 0.3

#: Assumed of a crowd, with the weight of this many labels, until its answers say otherwise.
ACCURACY, PRIOR_LABELS = 0.85, 10.0


@dataclass(frozen=True)
class ShapeEstimate(Generic[Shape]):
    #: For each task, the likeliest first.
    candidates: list[list[Candidate[Shape]]]
    #: With what it learned from the answers. Compare answers with this one.
    geometry: ShapeGeometry[Shape]
    #: The default cut-off: a candidate with at least this score belongs in the consensus.
    threshold: float


def infer_shapes(
    tasks: Sequence[RegionTask[Shape]], geometry: ShapeGeometry[Shape], *, weighted: bool = True
) -> ShapeEstimate[Shape]:
    """Find the objects in each task, with a merged shape, a label and a score for each.

    Shapes that are not `geometry.usable` are left out. Gold informs the annotators' reliability, but a gold
    task's candidates come from its answers, so that a cut-off can be chosen on them.

    Args:
        weighted: If false, the plain vote: the share of annotators, and the median shape.
    """
    geometry = geometry.fitted(tasks)
    threshold = default_threshold(weighted)
    clusters = find_clusters(tasks, geometry)
    candidates: list[list[Candidate[Shape]]] = [[] for _ in tasks]
    if len(clusters):
        found = _candidates(clusters, geometry, weighted, threshold)
        for task, own in zip(clusters.task.tolist(), found, strict=True):
            candidates[task] += own
    for own, answered in zip(candidates, tasks, strict=True):
        own[:] = sorted(geometry.completed(answered, own, threshold), key=lambda each: -each.score)
        if geometry.one_per_label:
            _keep_one_place_per_landmark(own, len(answered.answers), threshold)
        # Thin or small shapes can miss each other. If everyone drew one, something is there.
        if weighted and own and all(answered.answers.values()) and own[0].score < threshold:
            own[0] = replace(own[0], score=threshold)
    return ShapeEstimate(candidates, geometry, threshold)


def _candidates(
    clusters: Clusters, geometry: ShapeGeometry[Shape], weighted: bool, threshold: float
) -> list[list[Candidate[Shape]]]:
    """For each cluster, a candidate with its likeliest label, and an excluded one for each other label."""
    shapes, members = geometry.merge(clusters, weighted), clusters.members()
    real = chance_real(clusters) if weighted else clusters.size / clusters.n_answers
    vote = vote_on_labels(clusters, weighted and not geometry.one_per_label)
    scores = real[vote.cluster] * vote.chance
    # Doubt about the label lowers the score, but must not remove an object that people agree is there.
    best = np.diff(vote.cluster, prepend=-1) > 0
    scores[best] = np.maximum(scores[best], np.minimum(real, threshold))

    candidates: list[list[Candidate[Shape]]] = [[] for _ in shapes]
    for cluster, label, score in zip(
        vote.cluster.tolist(), vote.label, scores.round(9).tolist(), strict=True
    ):
        regions, shape = clusters.regions[members[cluster]], shapes[cluster]
        if not geometry.usable(shape):  # averaging can cross the edges of a very thin shape
            shape = regions[0].shape
        rival = bool(candidates[cluster])
        sources = [
            (r.annotator, place) for r in regions if not rival or r.label == label for place in r.places
        ]
        candidates[cluster].append(Candidate(Region(shape, label), score, tuple(sorted(sources)), rival))
    return candidates


def _keep_one_place_per_landmark(
    candidates: list[Candidate[Shape]], n_answers: int, threshold: float
) -> None:
    """Where people put one landmark in different places, keep the likeliest place and exclude the others."""
    places: dict[str, list[int]] = defaultdict(list)
    for index, candidate in enumerate(candidates):
        places[candidate.region.label].append(index)
    for best, *others in places.values():
        backers = candidates[best].markers
        rivals = [index for index in others if backers.isdisjoint(candidates[index].markers)]
        for index in rivals:
            candidates[index] = replace(candidates[index], excluded=True)
        placed = backers.union(*(candidates[index].markers for index in rivals))
        if 2 * len(placed) > n_answers and candidates[best].score < threshold:
            candidates[best] = replace(candidates[best], score=threshold)
    candidates.sort(key=lambda candidate: -candidate.score)


def chance_real(clusters: Clusters) -> Floats:
    """For each cluster, the probability that it shows a real object. Gold only informs the rates."""
    share = clusters.size / clusters.n_answers
    has_gold = clusters.gold_count[clusters.task] >= 0
    # Between two people, only gold shows whether one missed an object or the other made it up.
    fixed = np.where(clusters.size > 1, share, _lone_in_gold(clusters, has_gold))
    chance: Floats = share
    for _ in range(ROUNDS):
        belief = np.where(clusters.n_answers > 2, chance, fixed)
        chance = _posterior(clusters, np.where(has_gold, clusters.in_gold, belief))
    return np.where(clusters.n_answers > 1, chance + VOTE_SHARE * (share - chance), chance)


def _lone_in_gold(clusters: Clusters, has_gold: Bools) -> Floats:
    """For each cluster: how often gold had what only its first annotator drew. A half without gold."""
    lone = (has_gold & (clusters.size == 1) & (clusters.n_answers > 1))[clusters.cluster]
    real = clusters.by_annotator(lone & clusters.in_gold[clusters.cluster])
    return np.asarray(((real + 1) / (clusters.by_annotator(lone) + 2))[clusters.annotator[clusters.start]])


def _posterior(clusters: Clusters, belief: Floats) -> Floats:
    """Estimate each annotator's hits and false alarms from the beliefs, and judge the clusters by them."""
    n_tasks, has_gold = len(clusters.gold_count), clusters.gold_count >= 0
    checked = has_gold[clusters.task] | (clusters.n_answers > 1)
    real, unreal = belief * checked, (1 - belief) * checked
    objects = np.where(has_gold, clusters.gold_count, sum_by(clusters.task, real, n_tasks))
    places = sum_by(clusters.task, unreal + EMPTY_PLACES * checked, n_tasks)

    hit = _rates(clusters, real, objects, RECALL)
    alarm = _rates(clusters, unreal, places, RECALL * (1 - PRECISION) / PRECISION / EMPTY_PLACES)
    prior = np.log((objects.sum() + PRIOR_OBJECTS) / (places.sum() + PRIOR_OBJECTS * EMPTY_PLACES))
    drawn, silent = np.log(hit / alarm), np.log((1 - hit) / (1 - alarm))
    all_silent = sum_by(clusters.answer_task, silent[clusters.answer_annotator], n_tasks)
    evidence = all_silent[clusters.task] + clusters.total((drawn - silent)[clusters.annotator])
    return np.asarray(expit(prior + evidence))


def _rates(clusters: Clusters, weight: Floats, chances: Floats, assumed: float) -> Floats:
    """How often each annotator drew, out of the `chances` in their tasks, shrunk towards the crowd."""
    drew = clusters.by_annotator(weight[clusters.cluster])
    could = sum_by(clusters.answer_annotator, chances[clusters.answer_task], clusters.n_annotators)
    could = np.maximum(could, drew)
    crowd = (drew.sum() + PRIOR_OBJECTS * assumed) / (could.sum() + PRIOR_OBJECTS)
    return np.asarray((drew + PRIOR_OBJECTS * crowd) / (could + PRIOR_OBJECTS))


class LabelVote(NamedTuple):
    """An entry for each label that a cluster was given, by cluster and with the likeliest first."""

    cluster: Ints
    label: list[str]
    chance: Floats


def vote_on_labels(clusters: Clusters, weighted: bool) -> LabelVote:
    """Only labels that somebody gave are tallied, so the cost does not grow with the number of classes."""
    names, given = clusters.label_names, clusters.label
    options, option = np.unique(clusters.cluster * len(names) + given, return_inverse=True)
    cluster, label = np.divmod(options, len(names))
    chance = np.bincount(option) / clusters.size[cluster]

    if weighted and len(names) > 1:
        number = {name: index for index, name in enumerate(names)}
        gold = np.full(len(clusters), -1)
        gold[clusters.gold_clusters] = [number.get(region.label, -1) for region in clusters.gold.values()]
        first = np.flatnonzero(np.diff(cluster, prepend=-1))
        not_given = len(names) - np.bincount(cluster)
        for _ in range(ROUNDS):
            right = np.where(clusters.in_gold[cluster], label == gold[cluster], chance)[option]
            weight = np.maximum(log_odds(_accuracy(clusters, right), len(names)), 0)
            support = sum_by(option, weight[clusters.annotator], len(options))
            top = np.maximum.reduceat(support, first)
            odds = np.exp(support - top[cluster])
            chance = odds / (np.add.reduceat(odds, first) + not_given * np.exp(-top))[cluster]

    # A tie goes to the label that is commoner in the project, and then to the first by name.
    order = np.lexsort((-np.bincount(given)[label], -chance.round(9), cluster))
    return LabelVote(cluster[order], [names[index] for index in label[order].tolist()], chance[order])


def _accuracy(clusters: Clusters, right: Floats) -> Floats:
    hits = clusters.by_annotator(right * clusters.comparable)
    tries = clusters.by_annotator(clusters.comparable)
    crowd = (hits.sum() + PRIOR_LABELS * ACCURACY) / (tries.sum() + PRIOR_LABELS)
    return np.asarray((hits + PRIOR_LABELS * crowd) / (tries + PRIOR_LABELS))
