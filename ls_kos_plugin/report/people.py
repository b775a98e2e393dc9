"""Who is reliable?"""

from ls_kos_plugin.inference.common.verdicts import RELIABLE, TOO_FEW
from ls_kos_plugin.report.data import Json
from ls_kos_plugin.report.kinds import Kind


def is_of_concern(verdict: str) -> bool:
    """Whether an annotator's verdict calls for a word with them. Each kind has its own ways to go wrong."""
    return verdict not in (RELIABLE, TOO_FEW)


def describe_people(kind: Kind) -> list[Json]:
    annotators, closest = kind.merged.annotators, kind.agreement.closest()
    return [
        {
            "annotator": name,
            **{str(column): value for column, value in row.items()},
            "closest": closest.get(name),
            "confusion": kind.confusion.describe(name),
        }
        for name, row in zip(annotators.index, annotators.to_dict("records"), strict=True)
    ]
