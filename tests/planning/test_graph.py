import numpy as np
import pytest
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ls_kos_plugin.errors import KosError
from ls_kos_plugin.planning import Assignments, assign, batches

seeds = st.integers(0, 1000)


@st.composite
def designs(draw):
    n_annotators = draw(st.integers(1, 60))
    per_task = draw(st.integers(1, min(3, n_annotators)) | st.integers(1, n_annotators))
    return draw(st.integers(1, 60)), n_annotators, per_task


@st.composite
def projects(draw):
    """A small project in any state: some work done or skipped, people gone, tight capacities."""
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    n_tasks, n_annotators = rng.integers(1, 14), rng.integers(1, 8)
    state = rng.choice(4, size=(n_tasks, n_annotators), p=rng.dirichlet([2, 1, 1, 1]))
    gone = rng.integers(n_tasks, size=rng.integers(1, 4))
    done = np.nonzero(state == 1)
    options = {
        "fixed": Assignments(np.append(done[0], gone), np.append(done[1], np.full(len(gone), -1))),
        "barred": Assignments(*np.nonzero(state == 2)),
        "preferred": Assignments(*np.nonzero(state == 3)),
        "capacity": np.where(rng.random(n_annotators) < 0.6, np.inf, rng.integers(0, 9, n_annotators)),
    }
    return n_tasks, n_annotators, rng.integers(1, 6), options


def pairs(plan):
    return set(zip(plan.task.tolist(), plan.annotator.tolist(), strict=True))


def select(plan, mask):
    return Assignments(plan.task[mask], plan.annotator[mask])


def loads(plan, n_annotators):
    return np.bincount(plan.annotator[plan.annotator >= 0], minlength=n_annotators)


def islands(plan):
    first = plan.task.max() + 1
    size = first + plan.annotator.max() + 1
    graph = coo_array((np.ones(len(plan.task)), (plan.task, first + plan.annotator)), shape=(size, size))
    return len(set(connected_components(graph, directed=False)[1][plan.task]))


def best_possible(n_tasks, n_annotators, per_task, fixed, barred, capacity, **_):
    """The most pairs and the least sum of squared loads, from a linear programme."""
    free = [(t, a) for t in range(n_tasks) for a in range(n_annotators)]
    free = np.array(sorted(set(free) - pairs(fixed) - pairs(barred))).reshape(-1, 2)
    done = loads(fixed, n_annotators)
    steps = [(a, k) for a in range(n_annotators) for k in range(done[a], int(min(capacity[a], n_tasks)))]
    if not len(free) or not steps:
        return 0, (done**2).sum()
    person, load = np.array(steps).T
    people, tasks = np.arange(n_annotators)[:, None], np.arange(n_tasks)[:, None]
    solution = linprog(
        np.append(np.zeros(len(free)), 2 * load + 1 - 1000),
        A_ub=np.hstack([free[:, 0] == tasks, np.zeros((n_tasks, len(steps)))]),
        b_ub=np.maximum(per_task - np.bincount(fixed.task, minlength=n_tasks), 0),
        A_eq=np.hstack([free[:, 1] == people, -1.0 * (person == people)]),
        b_eq=np.zeros(n_annotators),
        bounds=(0, 1),
    )
    count = round(solution.x[: len(free)].sum())
    return count, round(solution.fun + 1000 * count) + (done**2).sum()


@settings(max_examples=200)
@given(designs(), seeds)
@example((40, 3000, 2999), 0)
@example((40, 3000, 1500), 0)
@example((5000, 3, 2), 0)
def test_every_task_gets_its_people_and_loads_are_level(design, seed):
    n_tasks, n_annotators, per_task = design
    plan = assign(*design, seed=seed)
    assert plan.task.tolist() == np.repeat(np.arange(n_tasks), per_task).tolist()
    assert len(pairs(plan)) == len(plan.task)
    assert len(loads(plan, n_annotators)) == n_annotators
    assert np.ptp(loads(plan, n_annotators)) <= 1


@settings(max_examples=200)
@given(st.integers(1, 80), st.integers(2, 4), st.integers(0, 5) | st.integers(0, 200), seeds)
def test_the_graph_is_connected_whenever_it_has_enough_edges(n_tasks, per_task, slack, seed):
    n_annotators = max(per_task, n_tasks * (per_task - 1) + 1 - slack)
    assert islands(assign(n_tasks, n_annotators, per_task, seed=seed)) == 1


@given(designs(), seeds)
def test_capacities_hold_and_only_they_unbalance_the_loads(design, seed):
    n_tasks, n_annotators, per_task = design
    capacity = np.random.default_rng(seed).choice([0, 1, 3, n_tasks // 2, np.inf, np.inf], n_annotators)
    assume(np.minimum(capacity, n_tasks).sum() >= n_tasks * per_task)
    plan = assign(*design, seed=seed, capacity=capacity)
    load = loads(plan, n_annotators)
    assert len(pairs(plan)) == n_tasks * per_task
    assert (np.bincount(plan.task) == per_task).all()
    assert (load <= capacity).all()
    assert (load[load < capacity] >= load.max() - 1).all()


def test_the_seed_decides_the_plan():
    assert (
        pairs(assign(50, 9, 3, seed=4)) == pairs(assign(50, 9, 3, seed=4)) != pairs(assign(50, 9, 3, seed=5))
    )


@pytest.mark.parametrize("per_task", [3, 7])
def test_every_two_people_share_about_as_many_tasks(per_task):
    plan = assign(6000, 10, per_task)
    matrix = coo_array((np.ones(len(plan.task)), plan)).toarray()
    shared = (matrix.T @ matrix)[np.triu_indices(10, 1)]
    assert shared == pytest.approx(6000 * per_task * (per_task - 1) / 90, rel=0.2)


@settings(max_examples=300)
@given(projects())
def test_a_replan_is_as_full_and_as_level_as_any_plan_can_be(project):
    n_tasks, n_annotators, per_task, options = project
    plan = assign(n_tasks, n_annotators, per_task, **options)
    done = loads(options["fixed"], n_annotators)
    load = loads(plan, n_annotators) + done
    need = np.maximum(per_task - np.bincount(options["fixed"].task, minlength=n_tasks), 0)
    assert not pairs(plan) & (pairs(options["fixed"]) | pairs(options["barred"]))
    assert (np.bincount(plan.task, minlength=n_tasks) <= need).all()
    assert (load <= np.maximum(options["capacity"], done)).all()
    assert (len(pairs(plan)), (load**2).sum()) == best_possible(n_tasks, n_annotators, per_task, **options)


@settings(max_examples=150)
@given(projects(), seeds)
def test_planning_again_returns_exactly_the_open_pairs(project, seed):
    *design, options = project
    plan = assign(*design, **options)
    done = np.random.default_rng(seed).random(len(plan.task)) < 0.4
    fixed = Assignments(*map(np.append, options["fixed"], select(plan, done)))
    again = assign(*design, seed=seed, **options | {"fixed": fixed, "preferred": select(plan, ~done)})
    assert pairs(again) == pairs(select(plan, ~done))


@pytest.mark.parametrize(("team", "per_task"), [(3, 2), (3, 3), (12, 3)])
def test_a_newcomer_takes_a_share_and_little_else_moves(team, per_task):
    before = assign(600, team, per_task)
    after = assign(600, team + 1, per_task, preferred=before)
    assert np.ptp(loads(after, team + 1)) <= 1
    assert len(pairs(after) - pairs(before)) <= 1.02 * loads(after, team + 1)[-1]


def test_a_leaver_s_open_tasks_are_shared_out_and_little_else_moves():
    before = assign(600, 8, 3)
    left = before.annotator == 7
    done = left & (before.task < 300)
    fixed = Assignments(before.task[done], np.full(done.sum(), -1))
    after = assign(600, 7, 3, fixed=fixed, preferred=select(before, ~left))
    assert (np.bincount(np.append(after.task, fixed.task)) == 3).all()
    assert np.ptp(loads(after, 7)) <= 1
    assert len(pairs(select(before, ~left)) - pairs(after)) <= 3


def test_new_tasks_leave_the_old_plan_alone():
    before = assign(500, 7, 3)
    after = assign(650, 7, 3, preferred=before)
    assert len(pairs(before) - pairs(after)) <= 3
    assert len(after.task) == 650 * 3


def test_scarce_capacity_is_spread_over_the_tasks():
    skip = Assignments(np.array([0]), np.array([0]))
    plan = assign(100, 6, 3, capacity=np.full(6, 20.0), barred=skip)
    assert len(plan.task) == 120
    assert set(np.bincount(plan.task, minlength=100)) == {1, 2}


@given(st.integers(1, 60), st.integers(1, 8), st.integers(1, 60))
def test_batches_are_as_few_and_as_equal_as_possible(n_tasks, per_task, size):
    size = min(size, n_tasks)
    plan = batches(n_tasks, per_task, size)
    load = np.bincount(plan.annotator)
    assert len(pairs(plan)) == n_tasks * per_task > (len(load) - 1) * size
    assert load.max() <= min(size, load.min() + 1)


@pytest.mark.parametrize(
    ("request_", "remedy"),
    [
        (lambda: assign(10, 3, 4), "Lower `per_task` to 3, or raise `annotators` to 4"),
        (lambda: assign(10, 3, 0), "Raise `per_task`"),
        (lambda: assign(10, 0, 1), "Raise `annotators`"),
        (lambda: assign(0, 3, 1), "`tasks`"),
        (lambda: assign(10, 3, 1, seed=-1), "`seed`"),
        (lambda: assign(10, 3, 2, capacity=np.array([np.inf, 4, 4])), "only 18.*lower `per_task` to 1"),
        (lambda: assign(10, 2, 1, capacity=np.array([np.nan, 40])), "capacity of 0 or more"),
        (lambda: batches(10, 3, 11), "`per_annotator` between 1 and 10"),
        (lambda: batches(10, 3, 0), "`per_annotator` between 1 and 10"),
    ],
)
def test_an_impossible_request_says_which_number_to_change(request_, remedy):
    with pytest.raises(KosError, match=remedy):
        request_()
