import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ls_kos_plugin.errors import KosError
from ls_kos_plugin.planning import Assignments, Posteriors, assign, simulate_answers, top_up

NOTHING = Assignments(np.array([], int), np.array([], int))


def posteriors(confidence, reliability, task=None):
    confidence, reliability = np.array(confidence, float), np.array(reliability, float)
    return Posteriors(
        task=np.arange(len(confidence)) if task is None else np.array(task, int),
        probabilities=np.column_stack([confidence, 1 - confidence]),
        reliability=reliability,
        answers=np.where(np.isnan(reliability), 0, 100),
    )


def ask(confidence, reliability, taken=NOTHING, **options):
    return top_up([posteriors(confidence, reliability)], taken, len(confidence), len(reliability), **options)


def pairs(plan):
    return set(zip(plan.task.tolist(), plan.annotator.tolist(), strict=True))


def loads(result, n_annotators):
    return np.bincount(result.assignments.annotator, minlength=n_annotators)


@given(st.integers(0, 10**6), st.integers(0, 60))
def test_exactly_as_many_free_pairs_are_added_as_is_possible(seed, add):
    rng = np.random.default_rng(seed)
    n_tasks, n_annotators = rng.integers(1, 12), rng.integers(1, 8)
    state = rng.choice(3, size=(n_tasks, n_annotators), p=[0.6, 0.3, 0.1])
    available = rng.random(n_annotators) < 0.8
    controls = []
    for n_classes in rng.integers(1, 5, size=rng.integers(3)):
        task = rng.integers(n_tasks, size=rng.integers(12))
        controls.append(
            Posteriors(
                task=task,
                probabilities=rng.dirichlet(np.full(n_classes, rng.choice([0.001, 1])), size=len(task)),
                reliability=rng.choice([np.nan, 0, 0.5, 0.8, 1], n_annotators),
                answers=rng.choice([0, 3, 50], n_annotators),
            )
        )
    taken, pending = (Assignments(*np.nonzero(state == each)) for each in (1, 2))
    result = top_up(controls, taken, n_tasks, n_annotators, add=add, available=available, pending=pending)
    free = pairs(Assignments(*np.nonzero((state == 0) & available)))
    assert pairs(result.assignments) <= free
    assert len(pairs(result.assignments)) == len(result.assignments.task) == min(add, len(free))
    assert 0 <= result.error_after <= result.error_before < 1


@given(st.integers(0, 10**6), st.sampled_from([{"add": 10}, {"add": 500}, {"target_error": 0.05}]))
def test_nobody_is_given_more_than_they_have_room_for(seed, stop):
    rng = np.random.default_rng(seed)
    is_taken, room = rng.random((20, 5)) < 0.3, rng.choice([-1, 0, 1, 3, np.inf], 5)
    taken = Assignments(*np.nonzero(is_taken))
    result = ask(rng.uniform(0.5, 1, 20), rng.choice([np.nan, 0.5, 0.9], 5), taken, room=room, **stop)
    most = np.minimum(room.clip(0), (~is_taken).sum(axis=0))
    assert (loads(result, 5) <= most).all()
    assert not pairs(result.assignments) & pairs(taken)
    if "add" in stop:
        assert len(pairs(result.assignments)) == min(stop["add"], most.sum())


def test_the_doubtful_tasks_are_chosen():
    assert ask([0.99, 0.5, 1, 0.6, 0.97], [0.8] * 4, add=2).assignments.task.tolist() == [1, 3]


def test_a_task_with_no_answers_is_as_doubtful_as_can_be():
    result = top_up([posteriors([0.8, 0.7], [0.9] * 3, task=[0, 2])], NOTHING, 3, 3, add=1)
    assert result.assignments.task.tolist() == [1]
    assert result.error_before == pytest.approx((0.2 + 0.5 + 0.3) / 3)


def test_doubt_adds_up_over_a_task_s_questions_and_controls():
    team = [0.9] * 3
    controls = [
        posteriors([0.6, 0.65, 0.65], team, task=[0, 1, 1]),
        posteriors([0.65] * 3, team, task=[2] * 3),
    ]
    assert [top_up(controls[:n], NOTHING, 1 + n, 3, add=1).assignments.task[0] for n in (1, 2)] == [1, 2]


def test_a_task_that_only_a_guesser_can_take_comes_last():
    taken = Assignments(np.array([0]), np.array([0]))
    assert pairs(ask([0.5, 0.8], [0.95, 0.52], taken, add=1).assignments) == {(1, 0)}


def test_reliable_people_share_the_work_and_a_newcomer_gets_some():
    load = loads(ask([0.6] * 300, [0.92, 0.9, 0.88, 0.86, 0.65, 0.5, np.nan], add=200), 7)
    assert load.tolist() == [40, 40, 40, 40, 0, 0, 40]


def test_many_newcomers_do_not_crowd_out_the_reliable():
    load = loads(ask([0.6] * 300, [0.9, 0.9, *[np.nan] * 20], add=200), 22)
    assert load.tolist() == [80, 80, *[2] * 20]


def test_pending_answers_count_as_coming_and_as_load():
    pending = Assignments(np.arange(10), np.zeros(10, int))
    result = ask([0.5] * 30, [0.9] * 3, add=20, pending=pending)
    assert result.assignments.task.tolist() == list(range(10, 30))
    assert loads(result, 3).tolist() == [0, 10, 10]
    assert (result.error_before, result.error_after) == pytest.approx((0.5, 0.1))


def test_a_top_up_that_is_pending_is_not_ordered_twice():
    project = ([0.5] * 100, [0.9] * 4)
    first = ask(*project, target_error=0.201)
    assert len(first.assignments.task) == 75  # Each answer turns an error of 0.5 into 0.1.
    assert np.ptp(loads(first, 4)) <= 1
    again = ask(*project, target_error=0.201, pending=first.assignments)
    assert again.reached
    assert not len(again.assignments.task)


def test_several_answers_are_ordered_where_one_could_change_nothing():
    result = ask([0.93] * 200, [0.7] * 30, target_error=0.05)
    assert result.reached
    assert np.median(np.unique(result.assignments.task, return_counts=True)[1]) >= 3


def test_a_target_out_of_reach_gets_only_the_answers_that_help():
    result = ask([0.5] * 400 + [1] * 400, [0.8] * 3, target_error=0.01)
    assert not result.reached
    assert result.assignments.task.tolist() == np.repeat(np.arange(400), 3).tolist()
    assert result.error_after == pytest.approx(0.104 / 2, abs=0.002)


def test_add_limits_a_target():
    result = ask([0.5] * 100, [0.9] * 4, target_error=0.05, add=10)
    assert (len(result.assignments.task), result.reached) == (10, False)


@pytest.mark.parametrize("n_classes", [2, 5])
def test_the_forecast_comes_true_in_simulation(n_classes):
    rng = np.random.default_rng(0)
    n_tasks, reliability = 20_000, np.linspace(0.55, 0.9, 12)
    weight = np.log(reliability * (n_classes - 1) / (1 - reliability))
    plan = assign(n_tasks, 12, 2)
    first, truth = simulate_answers(plan, reliability, rng, n_classes)
    scores = first.tally(weight[first.annotator])
    known = Posteriors(
        task=np.arange(n_tasks),
        probabilities=np.exp(scores) / np.exp(scores).sum(axis=1, keepdims=True),
        reliability=reliability,
        answers=first.per_annotator,
    )
    result = top_up([known], plan, n_tasks, 12, target_error=0.04)
    more, _ = simulate_answers(result.assignments, reliability, rng, n_classes, truth)
    labels = (scores + more.tally(weight[more.annotator])).argmax(axis=1)
    assert result.error_after == pytest.approx(0.04, abs=1e-4)
    assert np.mean(labels != truth) == pytest.approx(0.04, abs=0.004)


def test_the_seed_decides_the_top_up():
    first, same, other = (pairs(ask([0.6] * 50, [0.8] * 5, add=20, seed=s).assignments) for s in (1, 1, 2))
    assert first == same != other


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "`add` or `target_error`"),
        ({"add": -1}, "`add` to 0 or more"),
        ({"target_error": 5}, "0.05 for 5%"),
    ],
)
def test_a_top_up_must_know_when_to_stop(options, message):
    with pytest.raises(KosError, match=message):
        ask([0.5], [0.9], **options)
