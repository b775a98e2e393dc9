"""The tabs that list the least certain tasks, in a project with no reviewers."""

from collections.abc import Collection
from typing import NamedTuple

from ls_kos_plugin.consensus import Prediction
from ls_kos_plugin.controls import REGION_POINT, SIGNATURE, decimal_point
from ls_kos_plugin.studio.api.project import Json, RemoteProject, condition
from ls_kos_plugin.studio.api.tabs import is_filtered_by
from ls_kos_plugin.studio.record import read_record
from ls_kos_plugin.studio.record.our_tabs import OurTabs

_PURPOSE, _TITLE = "review", "Needs review"
_EMPTY_PURPOSE, _EMPTY_TITLE = "review empty", "Needs review: nothing kept"
_DOUBTFUL_BELOW = 0.9
# The "Prediction score" column is empty unless our version pre-labels the project, which it must not.
# Our results start with their score, so their text sorts the same way.
_RESULTS = "predictions_results"
_OURS = [condition(_RESULTS, "contains", "String", SIGNATURE)]
# Another model's text can come first and spoil that order, so there the tab keeps to scores below 0.9.
_DOUBTFUL = {
    point: [
        condition(_RESULTS, "contains", "String", f"{SIGNATURE}0{point}"),
        condition(_RESULTS, "not_contains", "String", f"{SIGNATURE}0{point}9"),
    ]
    for point in (".", REGION_POINT)
}
# An empty result has no text to carry its score, so it is listed wherever someone marked something.
_NOTHING_KEPT = [
    condition(_RESULTS, "equal", "String", "[]"),
    condition("annotations_results", "contains", "String", "from_name"),
]


class NeedsReviewTabs(NamedTuple):
    """The tabs that a project's predictions call for."""

    conditions: list[Json]
    has_doubtful_empty: bool

    @classmethod
    def of(cls, predictions: Collection[Prediction], *, beside_other_models: bool) -> "NeedsReviewTabs":
        point = next((decimal_point(each.result) for each in predictions if each.result), REGION_POINT)
        return cls(
            _DOUBTFUL[point] if beside_other_models else _OURS,
            any(not each.result and each.score < _DOUBTFUL_BELOW for each in predictions),
        )

    def ensure(self, remote: RemoteProject) -> int:
        """Add them, and return the main one's id. A title or a filter that someone has given it stays."""
        tabs = OurTabs(remote, read_record(remote))
        outdated = [each for each in (_OURS, *_DOUBTFUL.values()) if each != self.conditions]
        existing = tabs.find(_PURPOSE, _TITLE, self.conditions, *outdated)
        if existing is None or any(is_filtered_by(existing, each) for each in outdated):
            layout = tabs.layout(
                _TITLE, self.conditions, show=[_RESULTS, "total_annotations"], order=_RESULTS
            )
            tabs.put(_PURPOSE, layout | {"columnsWidth": {f"tasks:{_RESULTS}": 480}}, existing)
        if self.has_doubtful_empty and not tabs.find(_EMPTY_PURPOSE, _EMPTY_TITLE, _NOTHING_KEPT):
            tabs.put(
                _EMPTY_PURPOSE, tabs.layout(_EMPTY_TITLE, _NOTHING_KEPT, show=["total_annotations"]), None
            )
        return tabs.commit()[_PURPOSE]


def remove_needs_review_tabs(remote: RemoteProject) -> list[str]:
    """Returns the titles of those that were there."""
    tabs = OurTabs(remote, read_record(remote))
    found = (
        tabs.find(_PURPOSE, _TITLE, _OURS, *_DOUBTFUL.values()),
        tabs.find(_EMPTY_PURPOSE, _EMPTY_TITLE, _NOTHING_KEPT),
    )
    for tab in filter(None, found):
        tabs.remove(tab)
    tabs.commit()
    return [tab["data"].get("title", "") for tab in found if tab]
