"""Progress against the plan, and anything that is set up wrongly."""

from collections import Counter
from dataclasses import dataclass

import pandas as pd

from ls_kos_plugin.consensus import natural_order
from ls_kos_plugin.consensus.dataset import SKIPPED
from ls_kos_plugin.studio.backend import find_backend
from ls_kos_plugin.studio.backend_checks import backend_problems, prelabelling_problems
from ls_kos_plugin.studio.plan_tabs import is_intact, link, plan_tabs
from ls_kos_plugin.studio.remote import Json
from ls_kos_plugin.studio.roster import Roster
from ls_kos_plugin.studio.serving import PLAN_SETTINGS, closed_too_soon
from ls_kos_plugin.studio.tabs import Tabs
from ls_kos_plugin.wording import counted, listed

_REAPPLY = "Run `ls-kos plan --apply` again."


@dataclass(frozen=True)
class Status:
    #: `annotator, done, skipped, remaining, off_plan, link`. With no plan, all answers are `done`.
    progress: pd.DataFrame
    backend_url: str | None
    problems: list[str]


def status_of(roster: Roster) -> Status:
    tabs = plan_tabs(roster, Tabs(roster.remote))
    backend = find_backend(roster.remote)
    off_plan = roster.votes - roster.assigned if roster.planned else set()
    pairs = {
        "done": roster.votes - off_plan,
        "skipped": roster.ended_as(SKIPPED),
        "remaining": roster.remaining,
        "off_plan": off_plan,
    }
    counts = {column: Counter(name for _, name in chosen) for column, chosen in pairs.items()}
    people = natural_order(set(tabs).union(*counts.values()))
    progress = pd.DataFrame(
        {"annotator": people}
        | {column: [count[name] for name in people] for column, count in counts.items()}
        | {"link": [link(roster, tabs[name]["id"]) if name in tabs else "" for name in people]}
    )
    problems = prelabelling_problems(roster.remote, roster.settings, backend)
    problems += _plan_problems(roster, tabs) if roster.assigned or tabs else []
    problems += backend_problems(roster.remote, backend)
    return Status(progress, backend["url"] if backend else None, problems)


def _plan_problems(roster: Roster, tabs: dict[str, Json]) -> list[str]:
    problems = []
    waiting = {name for _, name in roster.remaining}
    if left := waiting - roster.dataset.user_ids.keys():
        problems.append(f"Work is waiting for people who have left (user {listed(sorted(left))}).")
    if broken := {
        name for name in waiting - left if name not in tabs or not is_intact(roster, name, tabs[name])
    }:
        problems.append(
            f"The tab of {listed(sorted(broken))} is missing, refiltered or shows others' answers."
        )
    if closed := closed_too_soon(roster.remote, roster.overlaps_for(roster.assigned)):
        problems.append(
            f"{counted(len(closed), 'task')} will count as finished before all planned answers are in."
        )
    if not roster.cells:
        problems.append("No task has the plan column, so the annotators' tabs serve every task.")
    if roster.planned:
        coming = Counter(task for task, _ in roster.votes | roster.remaining)
        per_task = roster.settings["maximum_annotations"]
        if short := [task for task in roster.dataset.tasks if coming[task] < per_task]:
            wanted = counted(per_task, "answer")
            problems.append(f"{counted(len(short), 'task')} (new or skipped) will get fewer than {wanted}.")
        if roster.settings["skip_queue"] != PLAN_SETTINGS["skip_queue"]:
            problems.append("The project does not pass skipped tasks on to other people.")
    return [f"{problem} {_REAPPLY}" for problem in problems]
