"""Choices among classes: alpha, confusion matrices and the paper's checks of the design."""

from dataclasses import dataclass
from functools import cached_property

from ls_kos_plugin.consensus.merging.classes import ClassConsensus
from ls_kos_plugin.report.agreement import Agreement
from ls_kos_plugin.report.confusion import Confusion
from ls_kos_plugin.report.data import Json
from ls_kos_plugin.report.kinds.base import Kind
from ls_kos_plugin.report.kinds.classes.alpha import krippendorff_alpha
from ls_kos_plugin.report.kinds.classes.design import design_checks
from ls_kos_plugin.report.kinds.classes.options import describe_options
from ls_kos_plugin.report.kinds.classes.votes import NumberedVotes, has_tick_boxes, options_in


@dataclass
class ClassKind(Kind):
    merged: ClassConsensus

    @property
    def templates(self) -> list[str]:
        return ["classes"]

    @property
    def inference_cost(self) -> int:
        return len(self.merged.questions.responses)

    @cached_property
    def _votes(self) -> NumberedVotes:
        return NumberedVotes(self.merged)

    @cached_property
    def agreement(self) -> Agreement:
        votes = self._votes
        return Agreement.of_classes(votes.names, votes.annotator, votes.question, votes.label)

    @cached_property
    def confusion(self) -> Confusion:
        votes, questions = self._votes, self.merged.questions
        return Confusion(
            names=votes.names,
            classes=votes.classes if questions.named_classes else None,
            ordered=questions.ordered,
            annotator=votes.annotator[votes.checked],
            label=votes.label[votes.checked],
            consensus=votes.consensus[votes.checked],
        )

    def alpha(self) -> Json:
        ordered = self.merged.questions.ordered
        return {
            "alpha": krippendorff_alpha(self._votes.tally(), ordinal=ordered),
            "alpha_level": "ordinal" if ordered else "nominal",
        }

    def design(self) -> Json:
        return design_checks(self.merged.result)

    def figures(self) -> Json:
        own = {"tick_boxes": has_tick_boxes(self.merged), "options": describe_options(self.merged)}
        return super().figures() | own | self._models()

    def _models(self) -> Json:
        merged = self.merged
        if merged.predictions is None:
            return {}
        return {
            "models": [{"model": name, **row} for name, row in merged.models.to_dict("index").items()],
            "advice": merged.result.advice,
            "model_only_tasks": merged.n_model_only,
        }

    def text(self, answer: str) -> str:
        return ", ".join(options_in(self.merged, answer))
