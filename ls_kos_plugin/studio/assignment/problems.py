"""What keeps a plan or autopilot from going as it should, each with its remedy."""

from collections import Counter
from collections.abc import Iterator

from ls_kos_plugin.consensus import Dataset
from ls_kos_plugin.consensus.spending import OFF, stuck_tasks_notice
from ls_kos_plugin.notices import Notice
from ls_kos_plugin.studio.assignment.links import AnnotatorTabs
from ls_kos_plugin.studio.assignment.serving import PLAN_SETTINGS
from ls_kos_plugin.studio.assignment.stored_plan import PLAN_COLUMN, StoredPlan
from ls_kos_plugin.studio.mirror import Mirror
from ls_kos_plugin.studio.record.ledger import is_under_autopilot


def assignment_problems(stored: StoredPlan, tabs: AnnotatorTabs) -> list[Notice]:
    if not (stored.assigned or stored.team):
        return []
    if is_under_autopilot(stored.record):
        remedy = Notice("`autopilot(project=project)`", code="run_autopilot", project=stored.remote.id)
        particular = _about_the_budget(stored)
    else:
        remedy = Notice("`plan(project=project, apply=True)`", code="apply_plan", project=stored.remote.id)
        particular = _about_the_plan(stored, remedy)
    return [*_about_people(stored, tabs, remedy), *_about_serving(stored, remedy), *particular]


def left_closed(mirror: Mirror, dataset: Dataset) -> list[Notice]:
    """Turning autopilot off spends nothing, so it does not reopen what the budget did not reach."""
    if dataset.spending is None or dataset.spending.state != OFF:
        return []
    closed = set(map(int, dataset.unanswered())) - mirror.unfinished.keys()
    notice = Notice(
        "{tasks:#unanswered task counts/unanswered tasks count} as finished, because autopilot's budget did "
        "not reach them. To have them served, turn it on again or run `undo_plan(project=project)`.",
        code="left_closed",
        tasks=len(closed),
        project=mirror.remote.id,
    )
    return [notice] if closed else []


def _about_people(stored: StoredPlan, tabs: AnnotatorTabs, remedy: Notice) -> Iterator[Notice]:
    user_ids, known = stored.dataset.user_ids, stored.record.known_off_plan
    off_plan = Counter(name for _, name in stored.off_plan)
    new = Counter({name: count - known.get(user_ids.get(name, name), 0) for name, count in off_plan.items()})
    if +new:
        yield Notice(
            "Answers are coming from off the plan: {people:list20}. Ask them to work only from their link, "
            "since Label All Tasks serves other people's tasks. Then run {remedy}, which takes these answers "
            "into account.",
            code="off_plan",
            people=[
                f"{count:,} from {name}{'' if name in stored.team else ' (not in the team)'}"
                for name, count in (+new).most_common()
            ],
            answers=dict(+new),
            remedy=remedy,
        )
    if +new and stored.beyond_plan:
        yield Notice(
            "The project has {answers:#answer} more than the plan pays for. Tasks that are opened from the "
            "table accept any number of answers, so ask people not to do that.",
            code="beyond_plan",
            answers=stored.beyond_plan,
        )
    waiting = {name for _, name in stored.remaining}
    if reviewers := waiting.intersection(stored.dataset.reviewers):
        yield Notice(
            "Work is planned for a reviewer ({names:list}). Run {remedy}.",
            code="work_for_reviewer",
            names=sorted(reviewers),
            remedy=remedy,
        )
    if left := waiting - reviewers - user_ids.keys():
        yield Notice(
            "Work is waiting for people who have left (user {users:list}). Run {remedy}.",
            code="work_for_leaver",
            users=sorted(left),
            remedy=remedy,
        )
    missing = ((waiting - reviewers - left) | stored.team.keys()) - tabs.existing.keys()
    if broken := missing.union(tabs.altered()):
        yield Notice(
            "The tab of {names:list} is missing or has been changed, so the link may serve other people's "
            "tasks or show their answers. Run {remedy}.",
            code="annotator_tab_broken",
            names=sorted(broken),
            remedy=remedy,
        )


def _about_serving(stored: StoredPlan, remedy: Notice) -> Iterator[Notice]:
    if closed := _closed_with_work_open(stored):
        yield Notice(
            "{tasks:#task} will count as finished before all planned answers are in. Run {remedy}.",
            code="closed_too_soon",
            tasks=len(closed),
            remedy=remedy,
        )
    count = stored.column.count()
    if not count:
        yield Notice(
            "Label Studio does not list the {column} column, so every link serves every task. Run {remedy}.",
            code="column_not_listed",
            column=PLAN_COLUMN,
            remedy=remedy,
        )
    elif stored.column.is_undercounted(len(stored.cells)):
        yield Notice(
            "Label Studio has miscounted the {column} column: deleting {tasks:#task} would make every link "
            "serve every task. Run {remedy}.",
            code="column_miscounted",
            column=PLAN_COLUMN,
            tasks=count,
            remedy=remedy,
        )
    needs_requeueing = stored.per_task or is_under_autopilot(stored.record)
    if needs_requeueing and stored.settings["skip_queue"] != PLAN_SETTINGS["skip_queue"]:
        yield Notice(
            "The project does not pass skipped tasks on to other people. Run {remedy}.",
            code="skips_not_passed_on",
            remedy=remedy,
        )


def _about_the_plan(stored: StoredPlan, remedy: Notice) -> Iterator[Notice]:
    if not stored.per_task:
        return
    coming = Counter(task for task, _ in stored.votes | stored.remaining)
    asked = Counter(task for task, name in stored.met | stored.remaining if name in stored.team)
    short = [task for task in stored.undecided if coming[task] < stored.per_task]
    exhausted = [task for task in short if asked[task] >= len(stored.team)]
    if len(short) > len(exhausted):
        yield Notice(
            "{tasks:#task} (new or skipped) will get fewer than {wanted:#answer}. Run {remedy}.",
            code="too_few_planned",
            tasks=len(short) - len(exhausted),
            wanted=stored.per_task,
            remedy=remedy,
        )
    if stuck := tuple(task for task in exhausted if not coming[task]):
        yield stuck_tasks_notice(stuck)


def _about_the_budget(stored: StoredPlan) -> Iterator[Notice]:
    spending = stored.dataset.spending
    if spending and spending.answers > spending.max_answers:
        yield Notice(
            "The budget is overspent by {excess:#answer}: {answers:,} of {budget:,}. Ask people to work only "
            "from their link, and to open no tasks from the table. Then accept these answers with "
            "`autopilot(project=project, max_answers=answers)`.",
            code="overspent",
            excess=spending.answers - spending.max_answers,
            answers=spending.answers,
            budget=spending.max_answers,
            project=stored.remote.id,
        )


def _closed_with_work_open(stored: StoredPlan) -> list[int]:
    """People go on working while we read, and a task that got its last answer meanwhile is rightly closed."""
    needed = stored.closed_too_soon(stored.remaining)
    closed = stored.remote.tasks_by_id("id,total_annotations", needed)
    return [task["id"] for task in closed if task["total_annotations"] < needed[task["id"]]]
