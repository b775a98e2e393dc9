"""Which tasks of different projects are the same task."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple

from ls_kos_plugin.consensus import natural_order
from ls_kos_plugin.errors import AmbiguousError, KosError
from ls_kos_plugin.readers.joining.projects import Project
from ls_kos_plugin.wording import counted, listed

#: What --match-on calls a task's own id, unless the data has a key of that name.
_IDS = ("id", "task")
#: For each project, what identifies each of its tasks.
Identities = list[Mapping[str, Hashable]]


class Matching(NamedTuple):
    #: For each project, the joined task of each of its tasks.
    names: list[dict[str, str]]
    #: What they were matched on.
    basis: str
    warnings: list[str]


def match_tasks(projects: Sequence[Project], match_on: Sequence[str]) -> Matching:
    """A joined task keeps the id that it has in the first project that holds it."""
    identities, basis = _chosen(projects, match_on) if match_on else _default(projects)
    names: list[dict[str, str]] = []
    by_identity: dict[Hashable, list[str]] = defaultdict(list)
    taken: set[str] = set()
    by_order = 0
    for project, identity_of in zip(projects, identities, strict=True):
        own: dict[str, str] = {}
        alike = defaultdict(list)
        for task in natural_order(project.tasks):
            alike[identity_of.get(task, (project, task))].append(task)
        for identity, tasks in alike.items():
            # Where a project has the same data twice, equal ids pair first, and the rest pair in order.
            earlier = by_identity[identity]
            pairs = {task: task for task in set(tasks) & set(earlier)}
            rest = zip(
                (t for t in tasks if t not in pairs), (t for t in earlier if t not in pairs), strict=False
            )
            in_order = dict(rest)
            by_order += len(in_order) if len(tasks) + len(earlier) > 2 else 0
            own |= pairs | in_order
            for task in tasks:
                if task not in own:
                    own[task] = _free_name(task, project, taken)
                    earlier.append(own[task])
        names.append(own)
    warning = (
        f"{counted(by_order, 'task')} could not be told from others by {basis}, and were paired in the order "
        "of their ids. If that is wrong, name what tells them apart with --match-on."
    )
    return Matching(names, basis, [warning] if by_order else [])


def _free_name(task: str, project: Project, taken: set[str]) -> str:
    while task in taken:
        task = f"{project.sources[0].path[-1]}:{task}"
    taken.add(task)
    return task


def _by_id(projects: Sequence[Project]) -> tuple[Identities, str]:
    return [{task: task for task in project.tasks} for project in projects], "their ids"


def _by_data(projects: Sequence[Project], keys: Sequence[str]) -> tuple[Identities, str]:
    return [project.fingerprints.of(keys) for project in projects], f"their data ({listed(keys)})"


def _chosen(projects: Sequence[Project], keys: Sequence[str]) -> tuple[Identities, str]:
    for key in keys:
        lacking = [project for project in projects if key not in project.fingerprints.hashes]
        if lacking and len(keys) == 1 and key in _IDS:
            return _by_id(projects)
        if lacking:
            raise KosError(
                f"The tasks of {lacking[0].title} have no {key!r}; they have "
                f"{listed(sorted(lacking[0].fingerprints.keys), 12) or 'no data'}. Give --match-on a key "
                "that every source has, or id."
            )
    return _by_data(projects, keys)


def _default(projects: Sequence[Project]) -> tuple[Identities, str]:
    """Tables have the user's own names for tasks. A server's ids say nothing, so there the data decides."""
    if len(projects) == 1:
        return _by_id(projects)
    all_keys = [project.fingerprints.keys for project in projects]
    common = sorted(set.intersection(*all_keys))
    own_names = {project.sources[0].task_key for project in projects}
    local = [project for project in projects if project.local_ids]
    if local and common:
        found = _by_data(projects, common)
    elif len(local) == len(projects) and all(len(keys) == 1 for keys in all_keys):
        return [
            project.fingerprints.of(list(project.fingerprints.keys)) for project in projects
        ], "their data"
    elif len(local) > 1 and any(
        project.fingerprints.keys or project.sources[0].rows is not None for project in local
    ):
        raise AmbiguousError(
            f"The tasks of {listed(project.title for project in projects)} have no data in common to join "
            "them by. Give the data the same names in each. If the same id or row is always the same "
            "task, say so:",
            ["--match-on", "id"],
        )
    else:
        found = _by_id(projects)
        _check_ids(projects, [key for key in common if key not in own_names])
    _check_nothing_joins_more(projects, found, common if local else ["id"])
    return found


def _identifying(projects: Sequence[Project], key: str) -> bool:
    """Whether nearly every task has a text of its own under this key."""
    return all(
        key in project.fingerprints.text_keys
        and len(set(project.fingerprints.hashes[key].values())) >= 0.9 * len(project.tasks)
        for project in projects
    )


def _shared(identities: Identities) -> int:
    """How many times a task meets one from an earlier project."""
    counts = Counter(identity for each in identities for identity in set(each.values()))
    return counts.total() - len(counts)


def _check_nothing_joins_more(
    projects: Sequence[Project], found: tuple[Identities, str], used: Sequence[str]
) -> None:
    """A key that differs between people, such as a folder or a note, keeps the same task apart."""
    keys = sorted(set.intersection(*(set(project.fingerprints.hashes) for project in projects)))
    joined = {key: _shared(_by_data(projects, [key])[0]) for key in keys if _identifying(projects, key)}
    best = max(joined, key=joined.__getitem__, default=None)
    if best is not None and joined[best] > (now := _shared(found[0])):
        keep = " ".join(f"--match-on {key}" for key in used or ["id"])
        raise AmbiguousError(
            f"Joined by {found[1]}, {counted(now, 'task finds', 'tasks find')} a partner in another source, "
            f"but {joined[best]:,} would by {best} alone. If these are different tasks, pass {keep}. "
            "Otherwise:",
            ["--match-on", best],
        )


def _check_ids(projects: Sequence[Project], keys: Sequence[str]) -> None:
    """Files that each number their rows from 1 have the same ids for different things."""
    for key in keys:
        if _identifying(projects, key):
            hashes = [project.fingerprints.hashes[key] for project in projects]
            same_id = _shared([{task: task for task in each} for each in hashes])
            same_both = _shared([{task: (task, own) for task, own in each.items()} for each in hashes])
            if 2 * same_both < same_id:
                raise AmbiguousError(
                    f"The same id has a different {key} in different sources. If it is still the same "
                    "task, pass --match-on id. Otherwise:",
                    ["--match-on", key],
                )
