"""Is the design sound?"""

from ls_kos_plugin.report.data import Json
from ls_kos_plugin.report.kinds import Kind


def describe_design(kind: Kind) -> Json:
    votes = kind.merged.labels["votes"]
    return {
        "answers_per_task": votes.mean(),
        "answers_per_annotator": kind.merged.annotators["answers"].mean(),
        "coverage": [
            {"answers": answers, "labels": count}
            for answers, count in votes.value_counts().sort_index().items()
        ],
        **kind.design(),
    }
