"""Annotations written out briefly, and their consensus."""

from ls_kos_plugin.consensus import collect_votes, infer_consensus, read_task
from ls_kos_plugin.controls import parse_config

KEYS = {"choices": "choices", "taxonomy": "taxonomy", "rating": "rating", "pairwise": "selected"}


def config(*controls):
    return f'<View><Text name="text" value="$text"/>{"".join(controls)}</View>'


def options(*names):
    return "".join(f'<Choice value="{name}"/>' for name in names)


def tag(kind, name, inside="", attributes=""):
    return f'<{kind} name="{name}" toName="text" {attributes}>{inside}</{kind}>'


def item(control, value, kind="choices", **more):
    return {"from_name": control, "to_name": "text", "type": kind, "value": {KEYS[kind]: value}, **more}


def dataset_of(xml, *tasks, rules=None):
    """Each task is a list with one entry for each annotator: a result, or a whole annotation."""
    raw = [
        {
            "id": number,
            "annotations": [
                {"completed_by": user} | (given if isinstance(given, dict) else {"result": given})
                for user, given in enumerate(annotations, 1)
            ],
        }
        for number, annotations in enumerate(tasks, 1)
    ]
    return collect_votes(
        [read_task(task, {}) for task in raw], title="test", config=xml and parse_config(xml), rules=rules
    )


def values(xml, *tasks, method="majority"):
    """For each task, the consensus value by control, or by (control, item)."""
    predictions = infer_consensus(dataset_of(xml, *tasks), method).predictions()
    return [
        {
            (each["from_name"], each["item_index"]) if "item_index" in each else each["from_name"]: each[
                "value"
            ][KEYS[each["type"]]]
            for each in prediction.result
        }
        for prediction in predictions.values()
    ]
