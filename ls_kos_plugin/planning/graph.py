"""Who labels what: the paper's random regular graph, for any counts and around finished work.

A plan is connected where it can be, so that every annotator can be compared with every other.
"""

import math

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree

from ls_kos_plugin.errors import KosError
from ls_kos_plugin.inference.common.arrays import Bools, Floats, Ints
from ls_kos_plugin.notices import Notice
from ls_kos_plugin.planning.checks import check_seed
from ls_kos_plugin.planning.matching import SlotMatching
from ls_kos_plugin.planning.pairs import Assignments, decode, encode, joined, level_shares


def assign(
    n_tasks: int,
    n_annotators: int,
    per_task: float,
    *,
    seed: int = 0,
    capacity: Floats | None = None,
    fixed: Assignments | None = None,
    barred: Assignments | None = None,
    preferred: Assignments | None = None,
) -> Assignments:
    """Give each task `per_task` different people at random, with loads as even as possible.

    The pairs are sorted by task, and a new plan is connected wherever its loads allow that. With a
    `per_task` of 1.2, a fifth of the tasks get two people, and everyone has an even share of those.

    Args:
        capacity: The most tasks that each annotator may have in all; `inf` for no limit.
        fixed: Finished work. It counts towards `per_task` and the loads, and is not returned.
            Annotator -1 is someone who has left.
        barred: Pairs that may not be used.
        preferred: The open pairs of an earlier plan, kept unless they unbalance the loads.

    Raises:
        KosError: A new plan is impossible. Once there are `fixed` or `barred` pairs, tasks that
            cannot be filled get as many people as possible instead.

    >>> np.bincount(assign(n_tasks=10, n_annotators=5, per_task=3).annotator).tolist()
    [6, 6, 6, 6, 6]
    >>> sorted(np.bincount(assign(n_tasks=5, n_annotators=3, per_task=1.4).task).tolist())
    [1, 1, 1, 2, 2]
    """
    _check_counts(n_tasks, per_task, seed)
    if n_annotators < 1:
        raise KosError("A plan needs at least one annotator. Raise `annotators`.", code="no_annotators")
    room = _room(capacity, n_tasks, n_annotators)
    fixed, barred, preferred = joined(fixed), joined(barred), joined(preferred)
    closed_keys = np.unique(encode(joined(fixed, barred), n_annotators))
    closed = decode(closed_keys, n_annotators)
    is_new = not len(fixed.task) and not len(barred.task)
    if is_new:
        _check_possible(n_tasks, per_task, room)

    rng = np.random.default_rng(seed)
    done = decode(np.unique(encode(fixed, n_annotators)), n_annotators)
    is_fresh, is_whole = is_new and not len(preferred.task), per_task == int(per_task)
    if is_fresh and is_whole and 2 * per_task > n_annotators:
        plan = _all_but_some(n_tasks, int(per_task), room, rng)
        movable: Bools = np.ones(len(plan.task), dtype=bool)
    else:
        answers = np.bincount(np.append(done.task, fixed.task[fixed.annotator < 0]), minlength=n_tasks)
        finished = np.bincount(done.annotator, minlength=n_annotators)
        wanted = _answers_by_task(per_task, answers, np.bincount(preferred.task, minlength=n_tasks), rng)
        if is_fresh and not is_whole:
            shared = SlotMatching(wanted * (wanted > per_task), closed, finished, room, rng)
            shared.fill()
            preferred = shared.pairs()
        matching = SlotMatching(np.maximum(wanted - answers, 0), closed, finished, room, rng)
        matching.keep(decode(np.setdiff1d(encode(preferred, n_annotators), closed_keys), n_annotators))
        matching.fill()
        plan, movable = matching.pairs(), is_fresh | ~matching.kept[matching.holder != matching.nobody]

    if per_task > 1:
        movable = np.append(movable, np.zeros(len(done.task), dtype=bool))
        annotator = _connected(joined(plan, done), movable, closed, n_tasks, n_annotators)
        plan = Assignments(plan.task, annotator[: len(plan.task)])
    return decode(np.sort(encode(plan, n_annotators)), n_annotators)


def batches(n_tasks: int, per_task: float, per_annotator: int, *, seed: int = 0) -> Assignments:
    """The paper's design for an open crowd: the fewest equal batches of at most `per_annotator` tasks."""
    _check_counts(n_tasks, per_task, seed)
    if not 1 <= per_annotator <= n_tasks:
        raise KosError(
            "A batch cannot hold {per_annotator:,} of {tasks:#task}. "
            "Set `per_annotator` between 1 and {tasks:,}.",
            code="bad_batch_size",
            per_annotator=per_annotator,
            tasks=n_tasks,
        )
    return assign(n_tasks, math.ceil(answers_needed(n_tasks, per_task) / per_annotator), per_task, seed=seed)


def answers_needed(n_tasks: int, per_task: float) -> int:
    return round(n_tasks * per_task)


def _answers_by_task(per_task: float, answers: Ints, planned: Ints, rng: np.random.Generator) -> Ints:
    """The tasks that get one more are drawn at random, after those that have or were promised more."""
    wanted = np.full(len(answers), int(per_task))
    extra = answers_needed(len(answers), per_task) - int(wanted.sum())
    if extra:
        beyond = [np.maximum(count - wanted, 0) for count in (answers + planned, answers)]
        wanted[np.lexsort((rng.random(len(answers)), -beyond[0], -beyond[1]))[:extra]] += 1
    return wanted


def _all_but_some(n_tasks: int, per_task: int, room: Ints, rng: np.random.Generator) -> Assignments:
    """Where most of the team is on every task, drawing who is left out causes fewer conflicts."""
    nothing = np.zeros_like(room)
    loads = level_shares(n_tasks * per_task, nothing, room, claim=rng.random(len(room)))
    absences = SlotMatching(np.full(n_tasks, len(room) - per_task), joined(), nothing, n_tasks - loads, rng)
    absences.fill()
    present = np.ones((n_tasks, len(room)), dtype=bool)
    present[absences.task, absences.holder] = False
    return Assignments(*np.nonzero(present))


def _room(capacity: Floats | None, n_tasks: int, n_annotators: int) -> Ints:
    if capacity is None:
        return np.full(n_annotators, n_tasks)
    if np.shape(capacity) != (n_annotators,) or not np.greater_equal(capacity, 0).all():
        raise KosError("Give each annotator a capacity of 0 or more tasks, or no limit.", code="bad_capacity")
    room: Ints = np.minimum(capacity, n_tasks).astype(np.intp)
    return room


def _check_counts(n_tasks: int, per_task: float, seed: int) -> None:
    if n_tasks < 1:
        raise KosError("There are no tasks to plan. Import some, or raise `tasks`.", code="no_tasks")
    if not 1 <= per_task < math.inf:
        raise KosError(
            "A task needs at least one answer, not {per_task:g}. Raise `per_task`.",
            code="bad_per_task",
            per_task=per_task,
        )
    check_seed(seed)


def _check_possible(n_tasks: int, per_task: float, room: Ints) -> None:
    if per_task > len(room):
        raise KosError(
            "Each task needs {needed:,} different people, but the team has only {people:,}. "
            "Lower `per_task` to {people:,}, or raise `annotators` to {needed:,}.",
            code="team_too_small",
            needed=math.ceil(per_task),
            people=len(room),
        )
    needed, total = answers_needed(n_tasks, per_task), int(room.sum())
    if total < needed:
        lower = Notice(", or lower `per_task` to {count:,}", code="lower_per_task", count=total // n_tasks)
        raise KosError(
            "The plan needs {needed:#answer}, but the capacities allow only {total:,}, since nobody "
            "answers a task twice. Raise them or add people in `annotators`{otherwise}.",
            code="capacity_too_small",
            needed=needed,
            total=total,
            otherwise=lower if total >= n_tasks else "",
        )


def _connected(
    plan: Assignments, movable: Bools, closed: Assignments, n_tasks: int, n_annotators: int
) -> Ints:
    """The annotator of each pair, after swaps of `movable` pairs that connect the plan and change no load.

    A pair outside the spanning forest lies on a cycle, so its component stays connected without it.
    Swapping its annotator with that of a pair on another component joins the two components.
    """
    task, annotator = plan.task, plan.annotator.copy()
    nodes = n_tasks + n_annotators
    ends = np.array([task, n_tasks + annotator], np.int32)  # SciPy 1.15's spanning tree takes no other type.
    # Movable pairs weigh more, so they are the ones that the forest leaves out.
    graph = csr_array((1.0 + movable, (ends[0], ends[1])), shape=(nodes, nodes))
    component = connected_components(graph, directed=False)[1][task]
    if not movable.any() or component.min() == component.max():
        return annotator

    rows, columns = minimum_spanning_tree(graph).nonzero()
    forest = Assignments(np.minimum(rows, columns).astype(np.intp), np.maximum(rows, columns) - n_tasks)
    in_forest = np.isin(encode(plan, n_annotators), encode(forest, n_annotators))
    if in_forest[movable].all():
        return annotator

    pairs = np.flatnonzero(movable)
    pairs = pairs[np.lexsort((in_forest[pairs], component[pairs]))]
    components = np.split(pairs, np.flatnonzero(np.diff(component[pairs])) + 1)
    main, *others = sorted(components, key=lambda members: bool(in_forest[members[0]]))

    forbidden = set(zip(closed.task.tolist(), closed.annotator.tolist(), strict=True))
    spare = main[~in_forest[main]].tolist()
    for members in others:
        if not spare:
            break
        ours, theirs = spare[-1], members[0]
        if {(task[ours], annotator[theirs]), (task[theirs], annotator[ours])} & forbidden:
            continue
        annotator[[ours, theirs]] = annotator[[theirs, ours]]
        if in_forest[theirs]:  # Otherwise the two new pairs close a cycle, and ours is still spare.
            spare.pop()
        spare += members[1:][~in_forest[members[1:]]].tolist()
    return annotator
