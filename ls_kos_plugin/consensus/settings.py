"""The choices that decide the labels. A project stores them, so that every job gives the same result."""

from dataclasses import dataclass, fields, replace
from numbers import Real
from typing import Any, Final, Literal

from ls_kos_plugin.consensus.vote_filter import VoteRules
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.methods import check_method

#: As a threshold, this leaves it to the gold tasks or the default, whatever the project has stored.
AUTO: Final = "auto"
Threshold = float | Literal["auto"]


@dataclass(frozen=True, kw_only=True)
class MergeSettings:
    """Whatever is None is as the project has stored it, or else the default. The rules are `VoteRules`."""

    method: str | None = None
    threshold: Threshold | None = None
    #: The model versions whose predictions advise.
    models: tuple[str, ...] | None = None
    count_repeats: bool | None = None
    flags_as_votes: bool | None = None
    count_blanks: bool | None = None
    count_edited: bool | None = None

    def __post_init__(self) -> None:
        if self.method is not None:
            check_method(self.method)
        is_score = isinstance(self.threshold, Real) and 0 <= float(self.threshold) <= 1
        if not is_score and self.threshold not in (None, AUTO):
            raise KosError(
                "`threshold` is {given!r}. Give a score from 0 to 1, such as 0.5.",
                code="bad_threshold",
                given=self.threshold,
            )

    @property
    def given(self) -> dict[str, Any]:
        values = {each.name: getattr(self, each.name) for each in fields(self)}
        return {name: value for name, value in values.items() if value is not None}

    def over(self, stored: "MergeSettings") -> "MergeSettings":
        return replace(stored, **self.given)

    def in_full(self) -> dict[str, Any]:
        """With the defaults filled in, so that equal effects compare equal."""
        return DEFAULTS.given | self.given

    @property
    def estimator(self) -> str:
        return self.method or AUTO

    @property
    def score_needed(self) -> float | None:
        return None if self.threshold is None or isinstance(self.threshold, str) else float(self.threshold)

    @property
    def rules(self) -> VoteRules:
        return VoteRules(
            count_repeats=bool(self.count_repeats),
            flags_as_votes=bool(self.flags_as_votes),
            count_blanks=bool(self.count_blanks),
            count_edited=bool(self.count_edited),
            models=self.models,
        )


DEFAULTS = MergeSettings(
    method=AUTO,
    threshold=AUTO,
    models=(),
    count_repeats=False,
    flags_as_votes=False,
    count_blanks=False,
    count_edited=False,
)
