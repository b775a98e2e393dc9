"""The table of annotators that texts and numbers share."""

import numpy as np
import pytest

from ls_kos_plugin.errors import KosError
from ls_kos_plugin.inference.common.verdicts import GUESSING, INACCURATE, RELIABLE, TOO_FEW
from ls_kos_plugin.inference.values.answers import MAX_PEERS, SortedAnswers
from ls_kos_plugin.inference.values.numbers import merge_numbers
from ls_kos_plugin.inference.values.reliability import FIRST_GUESS, PRIOR_ANSWERS, ROUNDS
from ls_kos_plugin.inference.values.texts import merge_texts
from ls_kos_plugin.quality.people import is_of_concern

KINDS = pytest.mark.parametrize(("merge", "value"), [(merge_texts, str), (merge_numbers, float)])


def crowd(skills, n_tasks, per_task, value, seed=0):
    """Each annotator gives the truth with their skill, and otherwise a random value."""
    rng = np.random.default_rng(seed)
    truth = rng.integers(1000, 9000, n_tasks)
    task = np.repeat(np.arange(n_tasks), per_task)
    who = np.concatenate([rng.choice(len(skills), per_task, replace=False) for _ in truth])
    right = rng.random(len(task)) < np.array(skills)[who]
    given = np.where(right, truth[task], rng.integers(1000, 9000, len(task)))
    return (task, who, list(map(value, given))), list(map(value, truth))


def plain_reliability(task, who, values, gold, similarity):
    """The model in loops, without the limits that keep a reliability inside (0, 1)."""
    checks = []
    for own, (number, person) in enumerate(zip(task, who, strict=True)):
        peers = [(who[row], values[row]) for row in range(len(task)) if task[row] == number and row != own]
        peers = [("gold", gold[number])] if number in gold else peers
        checks += [(person, peer, 1 / len(peers), similarity(values[own], seen)) for peer, seen in peers]
    trust = dict.fromkeys(who, FIRST_GUESS) | {"gold": 1}
    for _ in range(ROUNDS):
        earned, possible = dict.fromkeys(who, 0), dict.fromkeys(who, 0)
        for person, peer, share, alike in checks:
            earned[person] += share * trust[peer] * alike
            possible[person] += share * trust[peer] ** 2
        mean = (sum(earned.values()) + PRIOR_ANSWERS * FIRST_GUESS) / (sum(possible.values()) + PRIOR_ANSWERS)
        for person in earned:
            trust[person] += (earned[person] + PRIOR_ANSWERS * mean) / (possible[person] + PRIOR_ANSWERS)
            trust[person] /= 2
    return [trust[person] for person in sorted(set(who))]


@KINDS
def test_reliability_matches_the_plain_version(merge, value):
    answers, truth = crowd([0.8, 0.7, 0.7, 0.5, 0.3], 60, 3, value)
    gold = dict(enumerate(truth[:7]))
    merged = merge(*answers, gold)
    expected = plain_reliability(*answers, gold, merged.similarity)
    assert merged.annotators.reliability == pytest.approx(expected)


def test_an_answer_meets_every_peer_up_to_a_limit():
    task = [0] + [1] * 3 + [2] * (MAX_PEERS + 1) + [3] * 50
    own, peer = SortedAnswers(task, range(len(task)), [0.0] * len(task)).pairs
    for row, number in enumerate(task):
        others = {other for other in range(len(task)) if task[other] == number} - {row}
        met = peer[own == row].tolist()
        assert set(met) <= others
        assert len(set(met)) == len(met) == min(len(others), MAX_PEERS)


@KINDS
def test_reliabilities_and_verdicts_follow_skill(merge, value):
    answers, truth = crowd([0.95, 0.95, 0.9, 0.9, 0.5, 0], 500, 3, value)
    merged = merge(*answers)
    task, who, given = answers
    alike = [merged.similarity(answer, truth[number]) for number, answer in zip(task, given, strict=True)]
    actual = np.bincount(who, alike) / np.bincount(who)
    table = merged.annotators
    assert table.reliability == pytest.approx(actual, abs=0.06)
    assert ((table.low < table.reliability) & (table.reliability < table.high)).all()
    assert table.verdict.tolist() == [RELIABLE] * 4 + [INACCURATE, GUESSING]
    assert set(table.verdict[4:]) == {GUESSING, INACCURATE}
    assert np.equal(merged.consensus, truth).sum() > np.equal(merged.vote, truth).sum()


def test_intervals_cover_the_true_reliability():
    skills = np.linspace(0.5, 0.95, 100)
    table = merge_texts(*crowd(skills, 1000, 3, str)[0]).annotators
    assert ((table.low <= skills) & (skills <= table.high)).mean() >= 0.9
    assert (table.high - table.low).mean() < 0.4


@KINDS
def test_working_alone_earns_nothing(merge, value):
    table = merge(range(200), [0] * 200, [value(number) for number in range(200)]).annotators
    assert table.reliability == pytest.approx([FIRST_GUESS])
    assert table.high[0] - table.low[0] > 0.7
    assert table.verdict.tolist() == [TOO_FEW]


@KINDS
def test_only_gold_tells_which_of_two_is_at_fault(merge, value):
    answers, truth = crowd([1, 0.5], 200, 2, value)
    table = merge(*answers).annotators
    assert table.reliability[0] == pytest.approx(table.reliability[1])
    assert (table.high == 1).all()
    assert not any(map(is_of_concern, table.verdict))
    merged = merge(*answers, dict(enumerate(truth[:30])))
    assert merged.annotators.verdict.tolist() == [RELIABLE, INACCURATE]
    assert merged.consensus == truth


@KINDS
def test_always_giving_one_answer_is_guessing(merge, value):
    (task, who, given), _ = crowd([0.9] * 4, 100, 3, value)
    given = [value(5000) if person == 3 else answer for person, answer in zip(who, given, strict=True)]
    assert merge(task, who, given).annotators.verdict.tolist() == [RELIABLE] * 3 + [GUESSING]


@KINDS
def test_the_order_of_the_input_does_not_matter(merge, value):
    (task, who, given), _ = crowd([0.6, 0.5, 0.5, 0.2], 80, 2, value)
    order = np.random.default_rng(1).permutation(len(task))
    one, other = merge(task, who, given), merge(task[order], who[order], [given[row] for row in order])
    assert (one.consensus, one.vote) == (other.consensus, other.vote)
    assert one.confidence.tolist() == other.confidence.tolist()
    np.testing.assert_equal(vars(one.annotators), vars(other.annotators))


@KINDS
def test_unweighted_is_the_plain_vote(merge, value):
    answers, _ = crowd([0.9, 0.9, 0.3, 0.3], 80, 3, value)
    weighted, plain = merge(*answers), merge(*answers, weighted=False)
    assert plain.consensus == plain.vote == weighted.vote != weighted.consensus


@KINDS
def test_confidence_grows_with_agreement_and_is_never_full(merge, value):
    means = []
    for people in (1, 2, 3):
        answers, truth = crowd([1] * people, 5, people, value)
        merged = merge(*answers)
        assert merged.consensus == truth
        means.append(merged.confidence.mean())
    assert 0.6 < means[0] < 0.85 < means[1] < means[2] < 0.995


@KINDS
def test_tasks_and_annotators_without_answers(merge, value):
    merged = merge([1], [1], [value(7)], {0: value(1), 9: value(2)}, n_tasks=3, n_annotators=3)
    assert merged.consensus == merged.vote == [None, value(7), None]
    assert merged.confidence[[0, 2]].tolist() == [0, 0]
    assert merged.annotators.answers.tolist() == [0, 1, 0]
    assert merge([], [], []).consensus == []


@KINDS
@pytest.mark.parametrize(
    ("task", "who", "message"),
    [([0, 0], [1, 1], "several answers"), ([0], [0, 1], "differ in length"), ([0, -1], [0, 1], "negative")],
)
def test_bad_numbering_is_refused(merge, value, task, who, message):
    with pytest.raises(KosError, match=message):
        merge(task, who, [value(1), value(2)])
