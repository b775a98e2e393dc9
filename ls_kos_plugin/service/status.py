"""Progress against the plan, and anything that is set up wrongly."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from ls_kos_plugin.consensus import left_alone_notices, natural_order
from ls_kos_plugin.consensus.dataset import SKIPPED
from ls_kos_plugin.progress import Progress, quietly
from ls_kos_plugin.service.autopilot import Autopilot, autopilot_of
from ls_kos_plugin.service.live import LiveProject
from ls_kos_plugin.service.review import Review, review_of
from ls_kos_plugin.studio.assignment.links import AnnotatorTabs
from ls_kos_plugin.studio.assignment.problems import assignment_problems, left_closed
from ls_kos_plugin.studio.assignment.stored_plan import StoredPlan
from ls_kos_plugin.studio.backend.problems import backend_problems, prelabelling_problems
from ls_kos_plugin.studio.backend.recognition import find_backend
from ls_kos_plugin.studio.review.setup import review_problems


@dataclass(frozen=True, kw_only=True, eq=False)
class Status:
    """What `ls-kos status` shows.

    Attributes:
        progress: `annotator, done, skipped, remaining, off_plan, link`. With no plan, all answers are `done`.
        backend_url: Where Label Studio calls our backend, if one is connected.
        problems: Anything that is set up wrongly, each with its remedy.
        autopilot: What it has spent and bought. None if the project has never had it.
        notes: Which controls are left alone, if any.
    """

    progress: pd.DataFrame
    backend_url: str | None
    problems: tuple[str, ...]
    autopilot: Autopilot | None = None
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Overview:
    status: Status
    title: str
    tasks: int
    #: Whether anything is assigned.
    is_planned: bool
    #: None if the project has no reviewers.
    review: Review | None


def status(project: LiveProject, progress: Progress = quietly) -> Overview:
    stored = project.stored_plan(progress)
    remote, dataset = project.remote, stored.dataset
    tabs, backend = AnnotatorTabs(remote, stored.record, dataset.user_ids), find_backend(remote)
    found = Status(
        progress=_progress(stored, tabs.links),
        backend_url=backend["url"] if backend else None,
        problems=(
            *prelabelling_problems(remote, stored.settings, backend),
            *assignment_problems(stored, tabs),
            *left_closed(project.mirror, dataset),
            *review_problems(project.mirror, dataset),
            *backend_problems(remote, backend),
        ),
        autopilot=autopilot_of(dataset),
        notes=tuple(left_alone_notices(dataset)),
    )
    return Overview(
        status=found,
        title=dataset.title,
        tasks=len(dataset.tasks),
        is_planned=bool(stored.assigned),
        review=review_of(stored) if dataset.reviewers else None,
    )


def _progress(stored: StoredPlan, links: Mapping[str, str]) -> pd.DataFrame:
    pairs = {
        "done": stored.votes - stored.off_plan,
        "skipped": stored.ended_as(SKIPPED),
        "remaining": stored.remaining,
        "off_plan": stored.off_plan,
    }
    counts = {column: Counter(name for _, name in chosen) for column, chosen in pairs.items()}
    people = natural_order(set(stored.team).union(*counts.values()))
    return pd.DataFrame(
        {"annotator": people}
        | {column: [count[name] for name in people] for column, count in counts.items()}
        | {"link": [links.get(name, "") for name in people]}
    )
