"""Which tasks of different projects are the same task."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple

from ls_kos_plugin.consensus import natural_order
from ls_kos_plugin.errors import AmbiguousError, KosError
from ls_kos_plugin.notices import Notice
from ls_kos_plugin.readers.joining.projects import SourceGroup
from ls_kos_plugin.wording import listed

#: What `match_on` calls a task's own id, unless the data has a key of that name.
_IDS = ("id", "task")
#: For each project, what identifies each of its tasks.
Identities = list[Mapping[str, Hashable]]


class MatchedTasks(NamedTuple):
    #: For each project, the joined task of each of its tasks.
    names: list[dict[str, str]]
    #: What they were matched on.
    basis: str
    warnings: list[str]


def match_tasks(projects: Sequence[SourceGroup], match_on: Sequence[str]) -> MatchedTasks:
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
    warning = Notice(
        "{n:#task} could not be told from others by {basis}, and were paired in the order of "
        "their ids. If that is wrong, name what tells them apart with `match_on`.",
        code="paired_in_order",
        n=by_order,
        basis=basis,
    )
    return MatchedTasks(names, basis, [warning] if by_order else [])


def _free_name(task: str, project: SourceGroup, taken: set[str]) -> str:
    while task in taken:
        task = f"{project.sources[0].path[-1]}:{task}"
    taken.add(task)
    return task


def _by_id(projects: Sequence[SourceGroup]) -> tuple[Identities, str]:
    return [{task: task for task in project.tasks} for project in projects], "their ids"


def _by_data(projects: Sequence[SourceGroup], keys: Sequence[str]) -> tuple[Identities, str]:
    return [project.fingerprints.of(keys) for project in projects], f"their data ({listed(keys)})"


def _chosen(projects: Sequence[SourceGroup], keys: Sequence[str]) -> tuple[Identities, str]:
    for key in keys:
        lacking = [project for project in projects if key not in project.fingerprints.hashes]
        if lacking and len(keys) == 1 and key in _IDS:
            return _by_id(projects)
        if lacking:
            raise KosError(
                "The tasks of {title} have no {key!r}; they have {keys:list12}. Give `match_on` a key "
                "that every source has, or id.",
                code="unknown_key",
                title=lacking[0].title,
                key=key,
                keys=sorted(lacking[0].fingerprints.keys) or ["no data"],
            )
    return _by_data(projects, keys)


def _default(projects: Sequence[SourceGroup]) -> tuple[Identities, str]:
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
            "The tasks of {titles:list} have no data in common to join them by. Give the data the "
            "same names in each. If the same id or row is always the same task, say so:",
            code="ambiguous_join",
            options={"match_on": ["id"]},
            titles=[project.title for project in projects],
        )
    else:
        found = _by_id(projects)
        _check_ids(projects, [key for key in common if key not in own_names])
    _check_nothing_joins_more(projects, found, common if local else ["id"])
    return found


def _identifying(projects: Sequence[SourceGroup], key: str) -> bool:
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
    projects: Sequence[SourceGroup], found: tuple[Identities, str], used: Sequence[str]
) -> None:
    """A key that differs between people, such as a folder or a note, keeps the same task apart."""
    keys = sorted(set.intersection(*(set(project.fingerprints.hashes) for project in projects)))
    joined = {key: _shared(_by_data(projects, [key])[0]) for key in keys if _identifying(projects, key)}
    best = max(joined, key=joined.__getitem__, default=None)
    now = _shared(found[0])
    if best is not None and joined[best] > now:
        raise AmbiguousError(
            "Joined by {basis}, {now:#task finds/tasks find} a partner in another source, but "
            "{more:,} would by {key} alone. If these are different tasks, pass `match_on=used`. "
            "Otherwise:",
            code="ambiguous_join",
            options={"match_on": [best]},
            basis=found[1],
            now=now,
            more=joined[best],
            key=best,
            used=list(used) or ["id"],
        )


def _check_ids(projects: Sequence[SourceGroup], keys: Sequence[str]) -> None:
    """Files that each number their rows from 1 have the same ids for different things."""
    for key in keys:
        if _identifying(projects, key):
            hashes = [project.fingerprints.hashes[key] for project in projects]
            same_id = _shared([{task: task for task in each} for each in hashes])
            same_both = _shared([{task: (task, own) for task, own in each.items()} for each in hashes])
            if 2 * same_both < same_id:
                raise AmbiguousError(
                    "The same id has a different {key} in different sources. If it is still the same task, "
                    "pass `match_on=['id']`. Otherwise:",
                    code="ambiguous_join",
                    options={"match_on": [key]},
                    key=key,
                )
