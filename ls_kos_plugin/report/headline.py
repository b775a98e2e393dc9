"""The one figure to quote for a control, in the words of its measure."""

import math
from typing import NamedTuple

from ls_kos_plugin.controls.items import Json
from ls_kos_plugin.quality.gold import GoldAccuracy
from ls_kos_plugin.quality.labels import BELOW_TARGET, CONTRADICTED, LabelQuality
from ls_kos_plugin.report.data import read_quality
from ls_kos_plugin.report.filters import accuracy, number, percent
from ls_kos_plugin.wording import counted


class Measure(NamedTuple):
    """Accuracy is a share of labels, and is written as one. An F1 of 0.78 is not, so it is not."""

    name: str

    @property
    def is_share(self) -> bool:
        return self.name == "accuracy"

    @property
    def title(self) -> str:
        return self.name[0].upper() + self.name[1:]

    def rate(self, value: float | None, digits: int = 0) -> str:
        return percent(value, digits) if self.is_share else number(value, 2)

    def estimate(self, value: float | None) -> str:
        """Rounded down, so that a figure below the target never reads as the target."""
        if self.is_share or value is None:
            return accuracy(value)
        return number(math.floor(round(value * 100, 6)) / 100, 2)

    def target(self, error: float) -> str:
        return f"{round(100 - 100 * error, 4):g}%" if self.is_share else f"{round(1 - error, 6):g}"


class Headline(NamedTuple):
    status: str
    #: None if there is no evidence.
    figure: float | None
    #: The test on gold to quote, and whether the figure is its result.
    gold: GoldAccuracy | None
    is_measured: bool


def headline(quality: LabelQuality) -> Headline:
    """The estimate, unless there is an audit, or gold has shown it to be wrong or makes up most of it."""
    status, gold = quality.verdict, quality.votes_alone or quality.gold
    if quality.measured_audit:
        return Headline(status, quality.measured_audit.accuracy, gold, is_measured=True)
    if not (status == CONTRADICTED or quality.underestimated or quality.is_mostly_gold):
        return Headline(status, quality.expected_accuracy, gold, is_measured=False)
    if quality.is_mostly_gold and status not in (BELOW_TARGET, CONTRADICTED):
        status = f"{'mostly' if quality.gold_labels < quality.labels else 'all'} {known_word(quality)}"
    return Headline(status, gold.accuracy if gold else None, gold, is_measured=True)


def known_word(quality: LabelQuality) -> str:
    """What to call the labels that are taken as given."""
    return "reviewed" if 2 * quality.reviewed_labels > quality.gold_labels else "gold"


def summary(control: Json) -> str:
    """A line for the command to print."""
    quality, measure = read_quality(control["quality"]), Measure(control["measure"])
    status, figure, _, is_measured = headline(quality)
    value, line = measure.estimate(figure), f"{control['name']}: {status}"
    if audit := quality.measured_audit:
        span = f"95% interval {measure.rate(audit.low, 1)} to {measure.rate(audit.high, 1)}"
        checks = counted(audit.checked, "check")
        return f"{line}, with a measured {measure.name} of {value} ({span}, from {checks})."
    if quality.is_mostly_gold:
        how = "from gold" if known_word(quality) == "gold" else "reviewed"
        line += f" ({quality.gold_labels:,} of {counted(quality.labels, 'label')} {how})"
        result = f"get {value} right" if measure.is_share else f"score {value} in {measure.name}"
        return f"{line}." if figure is None else f"{line}. Tested against it, the votes alone {result}."
    if figure is None:
        return f"{line}."
    caveat = "" if is_measured else " This estimate leans high."
    if measure.is_share:
        return f"{line}, with about {value} of the labels right.{caveat}"
    return f"{line}, with {'a measured' if is_measured else 'an expected'} {measure.name} of {value}.{caveat}"
