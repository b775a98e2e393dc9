import random

import pytest

from ls_kos_plugin.inference.common.verdicts import DISAGREES, INVENTS, MISSES, OFTEN_WRONG, RELIABLE, TOO_FEW
from ls_kos_plugin.inference.regions.annotators import judge_annotators
from ls_kos_plugin.inference.regions.candidates import Candidate, Region, RegionTask, exact_overlap

# The chance to find each of a task's 4 regions, and the number of regions invented.
GOOD, PERFECT, LAZY, EAGER, CARELESS = (0.92, 0), (1, 0), (0.3, 0), (0.92, 6), (0.3, 3)


def simulate(team, n_tasks=100, n_gold=0, per_task=None, seed=0):
    rng = random.Random(seed)
    truth = [Region(shape, "A") for shape in range(4)]
    return [
        RegionTask(
            {
                who: [region for region in truth if rng.random() < team[who][0]]
                + [Region(rng.random(), "A") for _ in range(team[who][1])]
                for who in rng.sample(range(len(team)), per_task or len(team))
            },
            truth if number < n_gold else None,
        )
        for number in range(n_tasks)
    ]


def vote(task):
    sources = {}
    for who, answer in task.answers.items():
        for place, region in enumerate(answer):
            sources.setdefault(region, []).append((who, place))
    return [Candidate(region, len(by) / len(task.answers), tuple(by)) for region, by in sources.items()]


def judge(tasks, threshold=0.5):
    return judge_annotators(tasks, [vote(task) for task in tasks], threshold, exact_overlap)


def verdicts(tasks, threshold=0.5):
    return [quality.verdict for quality in judge(tasks, threshold).values()]


def test_each_fault_gets_its_own_verdict():
    tasks = simulate([GOOD, GOOD, GOOD, LAZY, EAGER, CARELESS])
    assert verdicts(tasks) == [RELIABLE, RELIABLE, RELIABLE, MISSES, INVENTS, OFTEN_WRONG]


def test_poor_colleagues_do_not_make_a_mediocre_annotator_reliable():
    found = judge(simulate([GOOD, GOOD, (0.6, 2), (0.6, 2), LAZY, CARELESS], 200, n_gold=200))
    assert 0.52 < found[2].f1.value < 0.6
    assert [each.verdict for each in found.values()][:4] == [RELIABLE, RELIABLE, OFTEN_WRONG, OFTEN_WRONG]


def test_tasks_that_one_person_answered_are_no_evidence():
    for quality in judge(simulate([GOOD, EAGER], per_task=1)).values():
        assert (quality.f1, quality.verdict, quality.compared) == (None, TOO_FEW, 0)


def test_gold_judges_someone_who_works_alone():
    assert verdicts(simulate([GOOD, LAZY], n_gold=40, per_task=1)) == [RELIABLE, MISSES]


def test_a_region_that_only_its_author_marked_earns_nothing_even_in_the_consensus():
    assert judge(simulate([PERFECT, PERFECT, (1, 4)]), threshold=0)[2].precision.value == 0.5


def test_two_people_who_disagree_share_the_doubt_until_gold_settles_it():
    assert verdicts(simulate([GOOD, GOOD])) == [RELIABLE, RELIABLE]
    assert verdicts(simulate([GOOD, LAZY])) == [DISAGREES, DISAGREES]
    assert verdicts(simulate([GOOD, LAZY], n_gold=10)) == [RELIABLE, MISSES]


@pytest.mark.parametrize(("poor", "verdict"), [(LAZY, MISSES), (EAGER, INVENTS), (CARELESS, OFTEN_WRONG)])
@pytest.mark.parametrize("n_good", [2, 4])
def test_a_poor_partner_does_not_drag_others_down(poor, verdict, n_good):
    tasks = simulate([GOOD] * n_good + [poor], n_tasks=300, per_task=2)
    assert verdicts(tasks) == [RELIABLE] * n_good + [verdict]


def test_someone_who_marks_nothing_has_no_precision():
    quality = judge(simulate([GOOD, GOOD, (0, 0)]))[2]
    assert (quality.precision, quality.recall.value, quality.verdict) == (None, 0, MISSES)


def test_a_few_regions_give_no_verdict():
    assert verdicts(simulate([GOOD, GOOD, LAZY], n_tasks=2)) == [TOO_FEW] * 3
    assert judge([]) == {}


def test_intervals_cover_the_true_rates():
    found = [judge(simulate([(0.7, 1)], 20, n_gold=20, seed=seed))[0] for seed in range(200)]
    assert 0.9 < sum(one.recall.low <= 0.7 <= one.recall.high for one in found) / 200 < 1
    assert sum(one.f1.low <= 5.6 / 7.8 <= one.f1.high for one in found) / 200 > 0.9
