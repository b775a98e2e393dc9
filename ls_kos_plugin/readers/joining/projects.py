"""Which sources come from one project, so that their ids agree and their annotations may repeat."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations

from ls_kos_plugin.consensus import Annotation
from ls_kos_plugin.readers.fingerprints import Fingerprints
from ls_kos_plugin.readers.source import REPEATED, Source

#: A project is one person's if one account gave this share of its answers. Its owner may have tried a few.
_MAIN_SHARE = 0.9


@dataclass(eq=False)
class SourceGroup:
    """The sources and snapshots of one project."""

    sources: list[Source] = field(default_factory=list)
    id: str = ""
    tasks: dict[str, None] = field(default_factory=dict)
    fingerprints: Fingerprints = field(default_factory=Fingerprints)
    #: By identity: the source, the task and the annotation.
    annotations: dict[Hashable, tuple[Source, str, Annotation]] = field(default_factory=dict)
    #: Whether its ids clash with another project's, which they could not on one server.
    has_own_server: bool = False

    @property
    def title(self) -> str:
        return self.sources[0].title

    @property
    def local_ids(self) -> bool:
        return self.sources[0].local_ids

    @property
    def main_account(self) -> str | None:
        return main_account(Counter(each.annotator for _, _, each in self.annotations.values()))

    def absorb(self, other: "SourceGroup") -> None:
        self.sources += other.sources
        self.id = self.id or other.id
        self.tasks |= other.tasks
        self.fingerprints.update(other.fingerprints)
        self.annotations |= other.annotations
        self.has_own_server |= other.has_own_server


def main_account(answers: Mapping[str, int]) -> str | None:
    """The account that gave nearly all the answers, if there is one."""
    total = sum(answers.values())
    return next((account for account, count in answers.items() if count >= _MAIN_SHARE * total), None)


def group_by_project(sources: Sequence[Source]) -> list[SourceGroup]:
    """Every install has a project 1, so a project's number counts only if all could be from one install."""
    projects = _grouped(sources, by_number=True)
    are_installs = any(project.has_own_server for project in projects) or _one_account_repeats(projects)
    return _grouped(sources, by_number=False) if are_installs else projects


def _one_account_repeats(projects: Sequence[SourceGroup]) -> bool:
    """Whether the same account did the same tasks in several projects, as each install's user 1 does."""
    by_account = defaultdict(list)
    for project in projects:
        if project.main_account is not None:
            by_account[project.main_account].append(project)
    pairs = (_common_data(*pair) for own in by_account.values() for pair in combinations(own, 2))
    return any(not set(first.values()).isdisjoint(second.values()) for first, second in pairs)


def _grouped(sources: Sequence[Source], *, by_number: bool) -> list[SourceGroup]:
    projects: list[SourceGroup] = []
    for source in sources:
        own = _as_project(source)
        clashing = [other for other in projects if _ids_clash(other, own)]
        for project in [own, *clashing] if clashing else ():
            project.has_own_server = True
        same = [other for other in projects if other not in clashing and _is_same(other, own, by_number)]
        if same:
            # A later snapshot can show that two earlier sources belong together.
            for other in [*same[1:], own]:
                if other is own or not _ids_clash(same[0], other):
                    same[0].absorb(other)
                    projects = [project for project in projects if project is not other]
        else:
            projects.append(own)
    return projects


def _as_project(source: Source) -> SourceGroup:
    project = SourceGroup([source], source.project, dict.fromkeys(source.tasks))
    project.fingerprints.update(source.fingerprints or Fingerprints())
    for task in source.tasks.values():
        for each in task.annotations:
            identity = identity_of(task.id, each)
            if identity:
                project.annotations[identity] = source, task.id, each
    return project


def identity_of(task: str, annotation: Annotation) -> Hashable:
    """Its id or, in a format without ids, who made it and when. None if there is neither."""
    time, number = annotation.order
    return number or ((task, annotation.annotator, time) if time else None)


def _ids_clash(one: SourceGroup, other: SourceGroup) -> bool:
    """Whether an id stands for different things in the two."""
    uploads = one.fingerprints.uploads
    if any(uploads.get(task, prefix) != prefix for task, prefix in other.fingerprints.uploads.items()):
        return True
    shared = one.annotations.keys() & other.annotations.keys()
    unconfirmed = 0
    for key in shared:
        (a_source, a_task, a), (b_source, b_task, b) = one.annotations[key], other.annotations[key]
        created = {a_source.created.get(a.order[1]), b_source.created.get(b.order[1])}
        changed = a.result != b.result and not (a_source.lossy or b_source.lossy)
        if (a_task, a.annotator) != (b_task, b.annotator) or len(created - {None}) > 1:
            return True
        if changed and a.order == b.order:
            return True
        unconfirmed += None in created and a.order != b.order and bool(a.order[0] and b.order[0])
    if shared:
        return unconfirmed == len(shared) > 1
    first, second = _common_data(one, other)
    tasks = first.keys() & second.keys()
    return 2 * sum(first[task] != second[task] for task in tasks) > len(tasks)


def _is_same(one: SourceGroup, other: SourceGroup, by_number: bool) -> bool:
    if not (one.local_ids and other.local_ids) or (one.id and other.id and one.id != other.id):
        return False
    shared = one.annotations.keys() & other.annotations.keys()
    if shared:
        # Two people's copies of a tool without accounts issue the same ids, so only a folder vouches for it.
        named = any(one.annotations[key][2].annotator for key in shared)
        shorter, longer = sorted((one.sources[0].path, other.sources[0].path), key=len)
        return named or (len(shorter) < len(longer) and longer[: len(shorter)] == shorter)
    if not (by_number and one.id and other.id):
        return False
    # A later export of a project would repeat the earlier annotations.
    answered = {(task, each.annotator) for _, task, each in one.annotations.values()}
    if any((task, each.annotator) in answered for _, task, each in other.annotations.values()):
        return False
    first, second = (_unique(data) for data in _common_data(one, other))
    moved = sum(first[data] != second[data] for data in first.keys() & second.keys())
    return 2 * moved <= min(len(one.tasks), len(other.tasks))


def _common_data(one: SourceGroup, other: SourceGroup) -> list[dict[str, tuple[int | None, ...]]]:
    keys = sorted(one.fingerprints.keys & other.fingerprints.keys)
    return [project.fingerprints.of(keys) for project in (one, other)]


def _unique(data: dict[str, tuple[int | None, ...]]) -> dict[Hashable, str]:
    counts = Counter(data.values())
    return {own: task for task, own in data.items() if counts[own] == 1}


def drop_copies(project: SourceGroup, keep_edits: bool) -> None:
    """Leave each annotation in one source, in its latest state. With `keep_edits`, leave each state."""
    if len(project.sources) == 1:
        return

    def version(task: str, each: Annotation) -> Hashable:
        return identity_of(task, each) or (task, each), keep_edits and each.order

    best: dict[Hashable, tuple[tuple[str, bool], Source]] = {}
    for source in project.sources:
        for task in source.tasks.values():
            for each in task.annotations:
                key, rank = version(task.id, each), (each.order[0], not source.lossy)
                if key not in best or rank > best[key][0]:
                    best[key] = rank, source
    for source in project.sources:
        for name, task in source.tasks.items():
            kept = tuple(each for each in task.annotations if best[version(name, each)][1] is source)
            source.left_out["annotation", REPEATED] += len(task.annotations) - len(kept)
            source.tasks[name] = task._replace(annotations=kept)


def drop_imports(projects: Sequence[SourceGroup], tasks: Sequence[Mapping[str, str]]) -> None:
    """Drop the unchanged copies that came with importing another source's export. `tasks` are as joined."""
    sources = [
        (source, own) for project, own in zip(projects, tasks, strict=True) for source in project.sources
    ]
    if not any(source.imported for source, _ in sources):
        return
    holders = {
        (joined[task.id], each.order[1], each.result): source
        for source, joined in sources
        for task in source.tasks.values()
        for each in task.annotations
        if source.imported.get(each.order[1]) != each.order[1]
    }
    for source, joined in sources:
        for name, task in source.tasks.items():
            originals = (
                (joined[name], source.imported.get(each.order[1], -1), each.result)
                for each in task.annotations
            )
            kept = tuple(
                each
                for each, key in zip(task.annotations, originals, strict=True)
                if holders.get(key, source) is source
            )
            source.left_out["annotation", "imported from another source"] += len(task.annotations) - len(kept)
            source.tasks[name] = task._replace(annotations=kept)


def answered_in(source: Source) -> set[str]:
    return {
        item.control for task in source.tasks.values() for each in task.annotations for item in each.result
    }


def foreign_controls(projects: Sequence[SourceGroup]) -> list[tuple[str, ...]]:
    """For each project, the controls that only others have."""
    known = [_controls_of(project) for project in projects]
    everything = set().union(*known)
    foreign = []
    for project, own in zip(projects, known, strict=True):
        if not project.sources[0].config:
            # An export does not show an unused control, so projects that share one are taken to share all.
            own = set().union(*(theirs for theirs in known if theirs & own)) or everything
        foreign.append(tuple(sorted(everything - own)))
    return foreign


def _controls_of(project: SourceGroup) -> set[str]:
    config = project.sources[0].config
    return set(config.controls) if config else set().union(*map(answered_in, project.sources))
