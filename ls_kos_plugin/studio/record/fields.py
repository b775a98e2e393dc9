"""What the record holds."""

import base64
import json
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import accumulate, pairwise
from typing import Any

#: Raise this only when a field changes its meaning. A release keeps the fields that it does not know.
FORMAT = 2


@dataclass(frozen=True, kw_only=True)
class Record:
    """To add a setting, add a field that has a default and holds JSON data."""

    #: Each person's capacity by user id, or None for no limit. None as a whole if no team is on record.
    team: dict[str, int | None] | None = None
    #: The answers per task of the last plan.
    per_task: int | None = None
    #: If that plan gave some tasks one more, its mean, such as 1.2.
    mean_per_task: float | None = None
    #: The id of each tab of ours, by its purpose: `review`, `queue`, `audit`, or `plan:` and a user id.
    tabs: dict[str, int] = field(default_factory=dict)
    #: The earlier value of each project setting that a plan changed.
    settings_before_plan: dict[str, Any] = field(default_factory=dict)
    #: Each task's overlap before it was planned, from `pack`. None if that is not on record.
    overlaps_before_plan: str | None = None
    #: Whether the companion project shows each annotator's reliability.
    reliability_rows: bool = True
    #: The model versions whose predictions advise.
    models: list[str] = field(default_factory=list)
    #: By user id, the server's times at which someone became a reviewer and stopped being one, in turn.
    reviewers: dict[str, list[str]] = field(default_factory=dict)
    #: The reviewers whose annotations from before their appointment are decisions too.
    earlier_decisions: list[str] = field(default_factory=list)
    #: The audit is the first `audit_size` tasks of its population (from `pack`), shuffled by its seed.
    audit_population: str | None = None
    audit_seed: str = ""
    audit_size: int = 0
    #: By task that the audit reopened: its overlap before and after, and the project's setting at the time.
    audit_overlaps: dict[str, list[int]] = field(default_factory=dict)
    #: Autopilot's `Ledger`.
    autopilot: dict[str, Any] | None = None
    #: The method, threshold and rules for votes that were chosen: the other fields of `MergeSettings`.
    merging: dict[str, Any] = field(default_factory=dict)
    #: The backend's method for projects that have chosen none.
    default_method: str = "auto"
    #: The backend's extra params as last seen. A change of them is a choice for `merging`.
    extra_params: dict[str, Any] = field(default_factory=dict)
    #: Whether connecting or appointing reviewers turned pre-labelling off.
    was_prelabelling: bool = False
    #: By user id, their answers off the plan when the manager last assigned work. Later ones are news.
    known_off_plan: dict[str, int] = field(default_factory=dict)


def pack(by_task: Mapping[int, int]) -> str:
    """A number for each task, as short text. The steps between ids compress far better than the ids."""
    tasks = sorted(by_task)
    columns = [[task - last for last, task in pairwise([0, *tasks])], [by_task[task] for task in tasks]]
    return base64.b64encode(zlib.compress(json.dumps(columns, separators=(",", ":")).encode())).decode()


def unpack(text: str | None) -> dict[int, int]:
    steps, values = json.loads(zlib.decompress(base64.b64decode(text))) if text else ([], [])
    return dict(zip(accumulate(steps), values, strict=True))
