"""Who gave a source's answers: the account that it names, or the person whose source it is."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from ls_kos_plugin.consensus.tasks import Origin
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.readers.joining.projects import Project
from ls_kos_plugin.readers.source import Source
from ls_kos_plugin.wording import counted, listed

NOBODY = ""
#: A project is one person's if one account gave this share of its answers. Its owner may have tried a few.
_MAIN_SHARE = 0.9
#: The joined tasks that each account has answered.
Work = dict[str, set[str]]


class Naming(NamedTuple):
    #: For each source, new names for some of its accounts.
    names: dict[Source, dict[str, str]]
    #: Emails by user id, for the accounts that keep their ids.
    emails: dict[str, str]
    notes: list[str]
    warnings: list[str]


def name_annotators(
    projects: Sequence[Project], tasks: Sequence[Mapping[str, str]], annotator_from: str | None
) -> Naming:
    """`tasks` has each project's joined tasks."""
    work = {
        source: _work(source, own)
        for project, own in zip(projects, tasks, strict=True)
        for source in project.sources
    }
    if annotator_from == "source":
        owners = _source_names([[source] for source in work], work)
        names = {source: dict.fromkeys(_accounts(source), owners[source]) for source in work}
        return Naming(
            names, {}, [f"Each source is one annotator: {listed(dict.fromkeys(owners.values()), 12)}."], []
        )

    emails, renamed = _emails(projects)
    owners = _source_names([project.sources for project in projects], work)
    people = {project: _by_person(project, work, emails | renamed[project]) for project in projects}
    shared, warnings = ({}, []) if annotator_from == "account" else _shared_accounts(people)
    naming = Naming({}, emails, [], warnings)
    by_source = []
    for project in projects:
        owner, own = owners[project.sources[0]], dict(renamed[project])
        if set(people[project]) == {NOBODY}:
            if annotator_from == "account":
                raise KosError(f"{project.title} names no accounts. Remove --annotator-from account.")
            own[NOBODY] = owner
        for account in {account for source in project.sources for account in _accounts(source)}:
            person = (emails | renamed[project]).get(account, account)
            if person in shared.get(project, ()):
                own[account] = owner if person == _main(people[project]) else f"{owner}:{account}"
        by_source += [name for account, name in own.items() if name != renamed[project].get(account)]
        naming.names.update(dict.fromkeys(project.sources, own))
    if by_source:
        why = (
            "the same account stands for different people" if any(shared.values()) else "no account is named"
        )
        naming.notes.append(
            f"The source names the annotator, because {why}: {listed(dict.fromkeys(by_source), 12)}."
            + " If it is one person, pass --annotator-from account." * any(shared.values())
        )
    elif len(work) > 1:
        naming.notes.append("The same name or account is the same annotator in every source.")
    return naming


def _answers(source: Source) -> Iterator[tuple[str, str]]:
    if source.rows is not None:
        yield from zip(source.rows["annotator"].tolist(), source.rows["task"].tolist(), strict=True)
    for task in source.tasks.values():
        yield from (
            (each.annotator, task.id) for each in task.annotations if each.origin is not Origin.OUR_COPY
        )


def _accounts(source: Source) -> set[str]:
    return {account for account, _ in _answers(source)}


def _work(source: Source, joined: Mapping[str, str]) -> Work:
    work = defaultdict(set)
    for account, task in _answers(source):
        work[account].add(joined[task])
    return work


def _emails(projects: Sequence[Project]) -> tuple[dict[str, str], dict[Project, dict[str, str]]]:
    """One list of emails if the projects agree on their user ids. Otherwise each puts emails for its ids."""
    own = {
        project: {u: email for source in project.sources for u, email in source.emails.items()}
        for project in projects
    }
    pairs = {pair for emails in own.values() for pair in emails.items()}
    agree = len(dict(pairs)) == len(pairs) == len({email for _, email in pairs})
    if agree and not any(project.has_own_server for project in projects):
        return dict(pairs), {project: {} for project in projects}
    return {}, own


def _by_person(project: Project, work: Mapping[Source, Work], emails: Mapping[str, str]) -> Work:
    people: Work = defaultdict(set)
    for source in project.sources:
        for account, tasks in work[source].items():
            people[emails.get(account, account)] |= tasks
    return people


def _main(people: Work) -> str | None:
    total = sum(map(len, people.values()))
    return next((person for person, tasks in people.items() if len(tasks) >= _MAIN_SHARE * total), None)


def _shared_accounts(people: Mapping[Project, Work]) -> tuple[dict[Project, set[str]], list[str]]:
    """For each project, its accounts that stand for someone else in another project. And warnings."""
    projects_of = defaultdict(list)
    for project, work in people.items():
        for person in work.keys() - {NOBODY}:
            # A table's names are the user's own, unless all that it has is one number.
            if project.sources[0].rows is None or (len(work) == 1 and person.isdecimal()):
                projects_of[person].append(project)
    main = {project: _main(work) for project, work in people.items()}
    shared: dict[Project, set[str]] = defaultdict(set)
    repeating = []
    for person, projects in projects_of.items():
        owned = [project for project in projects if main[project] == person]
        apart = [project for project in projects if project.has_own_server and person.isdecimal()]
        different = {
            *(owned if _overlap([people[p][person] for p in owned]) else ()),
            *(apart if len(apart) > 1 else ()),
        }
        for project in different:
            shared[project].add(person)
        if _overlap([people[project][person] for project in projects if project not in different]):
            repeating.append(person)
    warning = (
        f"{counted(len(repeating), 'account')} ({listed(sorted(repeating))}) answered the same task in "
        "several projects, and only the latest answer counts. If each source is one person, pass "
        "--annotator-from source."
    )
    return shared, [warning] if repeating else []


def _overlap(sets: Sequence[set[str]]) -> bool:
    return sum(map(len, sets)) > len(set().union(*sets))


def _source_names(groups: Sequence[Sequence[Source]], work: Mapping[Source, Work]) -> dict[Source, str]:
    """The folder, the file or the whole path: the first under which nobody answers a task twice."""
    paths = [group[0].path for group in groups]
    depth = 0
    while all(len(path) > depth + 1 and path[depth] == paths[0][depth] for path in paths):
        depth += 1
    paths = [path[depth:] for path in paths]
    answered = [
        {task for source in group for tasks in work[source].values() for task in tasks} for group in groups
    ]
    ways: list[Callable[[tuple[str, ...]], str]] = [lambda path: path[0], lambda path: path[-1], "/".join]
    for way in ways:
        names = [way(path) for path in paths]
        by_name = defaultdict(list)
        for name, tasks in zip(names, answered, strict=True):
            by_name[name].append(tasks)
        if not any(map(_overlap, by_name.values())):
            break
    return {source: name for group, name in zip(groups, names, strict=True) for source in group}
