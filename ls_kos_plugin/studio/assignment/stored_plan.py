"""The plan as a project stores it, beside the work that has been done."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from ls_kos_plugin.consensus import Dataset
from ls_kos_plugin.consensus.dataset import SKIPPED, VOTED
from ls_kos_plugin.consensus.tasks import OUR_PREFIX
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.planning.allocation import Pair, pairs_of
from ls_kos_plugin.studio.api.columns import Column
from ls_kos_plugin.studio.api.project import Json, RemoteProject
from ls_kos_plugin.studio.mirror import Mirror
from ls_kos_plugin.studio.record import Record
from ls_kos_plugin.studio.record.ledger import is_under_autopilot
from ls_kos_plugin.wording import folded

#: Holds user ids such as `[2][5]+[7]`: the plan, then top-ups. Brackets keep 2 from matching 22.
PLAN_COLUMN = f"{OUR_PREFIX}plan"
#: Before a user id, this names that person's tab in the record.
PLAN_TAB = "plan:"


def token(user_id: str) -> str:
    return f"[{user_id}]"


@dataclass(frozen=True)
class StoredPlan:
    """Annotators are emails here, or ids for those who have left the organization."""

    remote: RemoteProject
    settings: Json
    record: Record
    dataset: Dataset
    #: The text of our column, for the tasks that have it.
    cells: dict[str, str]
    planned: set[Pair]
    topped_up: set[Pair]

    @classmethod
    def of(
        cls, mirror: Mirror, dataset: Dataset | None = None, column: Mapping[int, str] | None = None
    ) -> "StoredPlan":
        """`dataset` is the mirror's, if it is at hand. `column` has cells to use instead of its own."""
        column = mirror.columns.get(PLAN_COLUMN, {}) if column is None else column
        cells = {str(task): cell for task, cell in column.items() if task in mirror.tasks}
        planned, topped_up = (
            {
                (task, mirror.names.get(user, user))
                for task, cell in cells.items()
                for user in re.findall(r"\[(\d+)\]", cell.partition("+")[part])
            }
            for part in (0, 2)
        )
        dataset = dataset or mirror.dataset()
        return cls(mirror.remote, mirror.settings, mirror.record, dataset, cells, planned, topped_up)

    def ended_as(self, outcome: str) -> set[Pair]:
        work = self.dataset.work
        return self._pairs(work[work["outcome"] == outcome])

    @cached_property
    def met(self) -> set[Pair]:
        """The pairs that were dealt with in any way, skips included."""
        return self._pairs(self.dataset.work)

    @cached_property
    def votes(self) -> set[Pair]:
        return self.ended_as(VOTED)

    @cached_property
    def submissions(self) -> Counter[str]:
        """By task, how many people count towards its overlap."""
        return Counter(task for task, _ in self.met - self.ended_as(SKIPPED))

    @cached_property
    def assigned(self) -> set[Pair]:
        return self.planned | self.topped_up

    @cached_property
    def remaining(self) -> set[Pair]:
        """Without those on tasks that got all their planned answers from other people."""
        filled = {task for task, places in self._places_left.items() if places <= 0}
        return self._still_needed({pair for pair in self.planned if pair[0] not in filled} | self.topped_up)

    @cached_property
    def off_plan(self) -> set[Pair]:
        return self.votes - self.assigned if self.planned else set()

    @property
    def beyond_plan(self) -> int:
        """How many more answers there are than the plan has places for."""
        return -sum(places for places in self._places_left.values() if places < 0)

    def displaced(self) -> set[Pair]:
        """Open planned pairs, one for each place that an answer off the plan has taken."""
        waiting = defaultdict(list)
        for pair in sorted(self._still_needed(self.planned)):
            waiting[pair[0]].append(pair)
        return {
            pair for task, places in self._places_left.items() for pair in waiting[task][max(places, 0) :]
        }

    @cached_property
    def _places_left(self) -> dict[str, int]:
        """Of a fixed plan, on the tasks that have answers off it."""
        if not (self.off_plan and self.per_task) or is_under_autopilot(self.record):
            return {}
        planned = Counter(task for task, _ in self.planned - (self.met - self.votes))
        given = Counter(task for task, _ in self.votes - self.topped_up)
        return {task: max(self.per_task, planned[task]) - given[task] for task, _ in self.off_plan}

    @cached_property
    def undecided(self) -> list[str]:
        return [task for task in self.dataset.tasks if task not in self.dataset.decisions]

    @cached_property
    def team(self) -> dict[str, int | None]:
        """The capacity of each person of the team who is still a member."""
        team = self.record.team
        if team is None:  # Release 0.1.0 recorded none. Its team had tabs, which may have been deleted.
            with_tab = {tab.removeprefix(PLAN_TAB) for tab in self.record.tabs}
            team = dict.fromkeys(
                with_tab | {self.dataset.user_ids.get(name, name) for _, name in self.remaining}
            )
        return {email: team[user] for email, user in self.annotators.items() if user in team}

    @cached_property
    def annotators(self) -> dict[str, str]:
        """The user id of each member who is no reviewer, by email."""
        dataset = self.dataset
        return {email: user for email, user in dataset.user_ids.items() if email not in dataset.reviewers}

    @property
    def per_task(self) -> int | None:
        """The plan's answers per task. None if there is no plan, or only top-ups or autopilot's work."""
        follows_setting = self.planned and self.record.autopilot is None  # Autopilot may lower the setting.
        return self.settings["maximum_annotations"] if follows_setting else self.record.per_task

    @property
    def mean_per_task(self) -> float | None:
        """With the plan's fraction, unless someone has since changed the project's setting."""
        mean = self.record.mean_per_task
        return mean if mean and int(mean) == self.per_task else self.per_task

    @property
    def column(self) -> Column:
        return Column(self.remote, PLAN_COLUMN)

    def member(self, name: str) -> str:
        """The member's email as Label Studio spells it."""
        for email, user_id in self.dataset.user_ids.items():
            if folded(name) in (folded(email), user_id):
                return email
        raise KosError(
            "{name} is not a member of this Label Studio. Invite them from the Organization page, "
            "or choose from: {members:list10}.",
            code="not_a_member",
            name=name,
            members=sorted(self.dataset.user_ids),
        )

    def cells_for(self, planned: set[Pair], topped_up: set[Pair]) -> dict[str, str]:
        """The text of our column for every task that has it or needs it."""
        ids: dict[str, tuple[list[str], list[str]]] = defaultdict(lambda: ([], []))
        for part, pairs in enumerate((planned, topped_up)):
            for task, annotator in pairs:
                ids[task][part].append(self.dataset.user_ids.get(annotator, annotator))
        written = {
            task: "+".join("".join(map(token, sorted(users, key=int))) for users in parts).removesuffix("+")
            for task, parts in ids.items()
        }
        return dict.fromkeys(self.cells, "") | written

    def closed_too_soon(self, assigned: set[Pair], tasks: Iterable[Json] | None = None) -> dict[int, int]:
        """The overlap to set on each task that would count as finished before its people have answered.

        Without `tasks`, all of the project's are read.
        """
        waiting = Counter(task for task, _ in self._still_needed(assigned))
        overlaps = {int(task): people + self.submissions[task] for task, people in waiting.items()}
        return {
            task["id"]: max(task["overlap"], needed)
            for task in (self.remote.tasks("id,overlap,is_labeled") if tasks is None else tasks)
            if (needed := overlaps.get(task["id"])) and (task["is_labeled"] or task["overlap"] < needed)
        }

    def _pairs(self, work: pd.DataFrame) -> set[Pair]:
        """Work is assigned to accounts, whoever shares them."""
        accounts = {name: name.partition(" #")[0] for name in work["annotator"].unique() if " #" in name}
        return pairs_of(work.replace({"annotator": accounts}) if accounts else work)

    def _still_needed(self, assigned: set[Pair]) -> set[Pair]:
        return {pair for pair in assigned - self.met if pair[0] not in self.dataset.decisions}
