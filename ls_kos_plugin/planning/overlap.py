"""Second answers that show who is reliable.

An answer is judged only beside another. If all second answers went to one person's tasks, every dispute would
be with that person, and nothing would show who is wrong. So until people are measured, second answers are
spread over everyone's tasks and over all pairs of people, which links them as the paper's graph does.
"""

from collections import Counter, defaultdict

import numpy as np

from ls_kos_plugin.inference.common.arrays import Bools, Floats, Ints, components, sum_by
from ls_kos_plugin.planning.pairs import Assignments

#: Someone is measured once this many of their answers can be compared.
MEASURED_ON = 20


def compared_answers(answers: Assignments, is_known: Bools, n_annotators: int) -> Floats:
    """By annotator, the answers that stand beside another, or on a task whose label `is_known`."""
    is_compared = (np.bincount(answers.task, minlength=len(is_known)) > 1) | is_known
    return sum_by(answers.annotator, is_compared[answers.task], n_annotators)


def second_answers(
    answers: Assignments,
    closed: Assignments,
    *,
    preference: Floats,
    lacking: Floats,
    room: Floats,
    rank: Ints,
    limit: int,
    rng: np.random.Generator,
) -> Assignments:
    """At most `limit` answers to distinct tasks, the most needed first.

    They join the groups of people who share no task, and give each person the comparisons that they lack.

    Args:
        answers: Those that were given or are coming.
        closed: The pairs that may not be assigned.
        preference: By task: each person's highest is taken first, and 0 never.
        lacking: By annotator, how many more of their answers should be compared.
        room: By annotator, how many more tasks they may be given.
        rank: By annotator: those of the lowest rank are asked, where they can be.
    """
    n_people = len(room)
    per_task = np.bincount(answers.task, minlength=len(preference))
    has_answered = np.bincount(answers.annotator, minlength=n_people) > 0
    group = _groups(answers, len(preference), n_people)
    lacking = lacking * (sum_by(answers.annotator, per_task[answers.task] == 1, n_people) > 0)
    if not (lacking > 0).any() and len(set(group[has_answered].tolist())) < 2:
        return Assignments(answers.task[:0], answers.annotator[:0])

    # Each person's tasks, with the best last: those that only they answered, by preference.
    order = np.lexsort((rng.random(len(answers.task)), preference[answers.task], per_task[answers.task] == 1))
    order = order[preference[answers.task[order]] > 0]
    tasks_of = _lists(answers.annotator[order], answers.task[order])
    closed_to = _lists(closed.task, closed.annotator)
    room, load, luck = room.astype(float), np.zeros(n_people), rng.random(n_people) / 2
    has_tasks = np.isin(np.arange(n_people), list(tasks_of))
    partners: defaultdict[int, Counter[int]] = defaultdict(Counter)
    chosen: dict[int, int] = {}

    while len(chosen) < limit and (room >= 1).any():
        is_apart = has_answered & (group != np.bincount(group[has_answered]).argmax())
        need = np.where(has_tasks & ((lacking > 0) | is_apart), lacking.clip(0) + is_apart + luck, 0)
        owner = int(need.argmax())
        if not need[owner]:
            break
        task = tasks_of[owner].pop()
        has_tasks[owner] = bool(tasks_of[owner])
        joins = has_answered & (group != group[owner])
        is_lone = per_task[task] == 1
        free = (room >= 1) & (joins | (is_lone and lacking[owner] > 0))
        free[closed_to[task]] = False
        if task in chosen or not free.any():
            continue
        met = np.zeros(n_people)
        met[list(partners[owner])] = list(partners[owner].values())
        for cost in (~joins, rank, load + met, luck - lacking):
            free &= cost == cost[free].min()
        asked = int(free.argmax())
        chosen[task], count = asked, 1
        # Once the owner has many comparisons, several at a time are as even, and far quicker.
        most = min(
            partners[owner].total() / MEASURED_ON, lacking[owner], room[asked], limit - len(chosen) + 1
        )
        own = tasks_of[owner]
        while count + 1 <= most and own and per_task[own[-1]] == 1 and asked not in closed_to[own[-1]]:
            chosen[own.pop()], count = asked, count + 1
        has_tasks[owner] = bool(own)
        partners[owner][asked] += count
        partners[asked][owner] += count
        group[group == group[asked]] = group[owner]
        lacking[asked] -= count
        lacking[owner] -= count if is_lone else 0
        room[asked] -= count
        load[asked] += count
    return Assignments(np.fromiter(chosen, np.intp), np.fromiter(chosen.values(), np.intp))


def _groups(answers: Assignments, n_tasks: int, n_people: int) -> Ints:
    """The same number for people whom shared tasks connect."""
    fellow = np.zeros(n_tasks, np.intp)
    fellow[answers.task] = answers.annotator
    return components(fellow[answers.task], answers.annotator, n_people)


def _lists(keys: Ints, values: Ints) -> defaultdict[int, list[int]]:
    lists = defaultdict(list)
    for key, value in zip(keys.tolist(), values.tolist(), strict=True):
        lists[key].append(value)
    return lists
