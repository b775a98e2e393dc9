"""Options that several commands share."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from ls_kos_plugin.cli.options.declaration import Option
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.methods import METHODS, check_method

if TYPE_CHECKING:
    from ls_kos_plugin.consensus.settings import MergeSettings


ProjectId = Annotated[int, Option("The number in the project's address.", "ID", min=1)]
Seed = Annotated[int, Option("The same seed gives the same result.", "N", min=0)]
Output = Annotated[
    Path | None, Option("Write here instead of standard output.", "FILE", flags=["--output", "-o"])
]
Encoding = Annotated[
    str | None, Option("The code page of files that are not Unicode. By default, detected.", "NAME")
]
Apply = Annotated[bool, Option("Make the project serve it. Without this, nothing changes.")]
Price = Annotated[float | None, Option("What one answer costs.", "P", min=0)]


def _rule(flag: str, meaning: str) -> Option:
    return Option(meaning, flags=[f"--{flag}/--no-{flag}"])


@dataclass(frozen=True, kw_only=True)
class MergeArguments:
    """`sync` and `connect` store these with the project. Other commands use them for that run alone."""

    method: Annotated[
        str | None,
        Option(
            f"One of {', '.join(METHODS)}. By default the project's, or else auto.", "M", check=check_method
        ),
    ] = None
    threshold: Annotated[
        float | Literal["auto"] | None,
        Option(
            "The score that a span or shape needs. Higher gives precision, lower gives recall. By "
            "default the project's, or else `auto`: gold tasks choose it if there are enough.",
            "P",
            min=0,
            max=1,
            word="auto",
        ),
    ] = None
    with_model: Annotated[
        tuple[str, ...],
        Option("Take advice from the predictions with this model version. Repeatable.", "VERSION"),
    ] = ()
    no_models: Annotated[bool, Option("Ignore the models that the project has named.")] = False
    count_repeats: Annotated[
        bool | None, _rule("count-repeats", "People share an account: count all its answers to a task.")
    ] = None
    flags_as_votes: Annotated[
        bool | None, _rule("flags-as-votes", "Count ground-truth annotations as votes.")
    ] = None
    count_blanks: Annotated[
        bool | None,
        _rule("count-blanks", "A question that was left blank always means that nothing applies."),
    ] = None
    count_edited: Annotated[
        bool | None, _rule("count-edited", "Count annotations that someone else edited as their author's.")
    ] = None

    def __post_init__(self) -> None:
        if self.with_model and self.no_models:
            raise KosError("Give either --with-model or --no-models, not both.")

    @property
    def merging(self) -> "MergeSettings":
        from ls_kos_plugin.consensus.settings import MergeSettings

        return MergeSettings(
            method=self.method,
            threshold=self.threshold,
            models=() if self.no_models else tuple(dict.fromkeys(self.with_model)) or None,
            count_repeats=self.count_repeats,
            flags_as_votes=self.flags_as_votes,
            count_blanks=self.count_blanks,
            count_edited=self.count_edited,
        )
