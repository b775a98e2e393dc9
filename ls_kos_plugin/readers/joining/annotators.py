"""Who gave a source's answers: the account that it names, or the person whose source it is."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from ls_kos_plugin.consensus.tasks import Origin
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.notices import Notice
from ls_kos_plugin.readers.joining.projects import SourceGroup, main_account
from ls_kos_plugin.readers.source import Source

NOBODY = ""
#: The joined tasks that each account has answered.
TasksByAccount = dict[str, set[str]]


class Naming(NamedTuple):
    #: For each source, new names for some of its accounts.
    names: dict[Source, dict[str, str]]
    #: Emails by user id, for the accounts that keep their ids.
    emails: dict[str, str]
    notes: list[str]
    warnings: list[str]


def name_annotators(
    projects: Sequence[SourceGroup], tasks: Sequence[Mapping[str, str]], annotator_from: str | None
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
        note = Notice(
            "Each source is one annotator: {names:list12}.",
            code="annotators_named",
            names=list(dict.fromkeys(owners.values())),
        )
        return Naming(names, {}, [note], [])

    emails, renamed = _emails(projects)
    owners = _source_names([project.sources for project in projects], work)
    people = {project: _by_person(project, work, emails | renamed[project]) for project in projects}
    main = {
        project: main_account({person: len(tasks) for person, tasks in own.items()})
        for project, own in people.items()
    }
    shared, warnings = ({}, []) if annotator_from == "account" else _shared_accounts(people, main)
    naming = Naming({}, emails, [], warnings)
    by_source = []
    for project in projects:
        owner, own = owners[project.sources[0]], dict(renamed[project])
        if set(people[project]) == {NOBODY}:
            if annotator_from == "account":
                raise KosError(
                    "{title} names no accounts. Remove `annotator_from='account'`.",
                    code="no_accounts",
                    title=project.title,
                )
            own[NOBODY] = owner
        for account in {account for source in project.sources for account in _accounts(source)}:
            person = (emails | renamed[project]).get(account, account)
            if person in shared.get(project, ()):
                own[account] = owner if person == main[project] else f"{owner}:{account}"
        by_source += [name for account, name in own.items() if name != renamed[project].get(account)]
        naming.names.update(dict.fromkeys(project.sources, own))
    if by_source and any(shared.values()):
        naming.notes.append(
            Notice(
                "The source names the annotator, because the same account stands for different people: "
                "{names:list12}. If it is one person, pass `annotator_from='account'`.",
                code="annotators_named",
                names=list(dict.fromkeys(by_source)),
            )
        )
    elif by_source:
        naming.notes.append(
            Notice(
                "The source names the annotator, because no account is named: {names:list12}.",
                code="annotators_named",
                names=list(dict.fromkeys(by_source)),
            )
        )
    elif len(work) > 1:
        naming.notes.append(
            Notice("The same name or account is the same annotator in every source.", code="annotators_named")
        )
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


def _work(source: Source, joined: Mapping[str, str]) -> TasksByAccount:
    work = defaultdict(set)
    for account, task in _answers(source):
        work[account].add(joined[task])
    return work


def _emails(projects: Sequence[SourceGroup]) -> tuple[dict[str, str], dict[SourceGroup, dict[str, str]]]:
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


def _by_person(
    project: SourceGroup, work: Mapping[Source, TasksByAccount], emails: Mapping[str, str]
) -> TasksByAccount:
    people: TasksByAccount = defaultdict(set)
    for source in project.sources:
        for account, tasks in work[source].items():
            people[emails.get(account, account)] |= tasks
    return people


def _shared_accounts(
    people: Mapping[SourceGroup, TasksByAccount], main: Mapping[SourceGroup, str | None]
) -> tuple[dict[SourceGroup, set[str]], list[str]]:
    """For each project, its accounts that stand for someone else in another project. And warnings."""
    projects_of = defaultdict(list)
    for project, work in people.items():
        for person in work.keys() - {NOBODY}:
            # A table's names are the user's own, unless all that it has is one number.
            if project.sources[0].rows is None or (len(work) == 1 and person.isdecimal()):
                projects_of[person].append(project)
    shared: dict[SourceGroup, set[str]] = defaultdict(set)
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
    warning = Notice(
        "{n:#account} ({accounts:list}) answered the same task in several projects, and only the "
        "latest answer counts. If each source is one person, pass `annotator_from='source'`.",
        code="account_in_several_projects",
        n=len(repeating),
        accounts=sorted(repeating),
    )
    return shared, [warning] if repeating else []


def _overlap(sets: Sequence[set[str]]) -> bool:
    return sum(map(len, sets)) > len(set().union(*sets))


def _source_names(
    groups: Sequence[Sequence[Source]], work: Mapping[Source, TasksByAccount]
) -> dict[Source, str]:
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
