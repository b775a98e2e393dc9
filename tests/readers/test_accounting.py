"""Whatever the format, every answer that comes in is either counted or reported as left out."""

import json
import tempfile
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ls_kos_plugin.consensus import VoteRules
from ls_kos_plugin.readers import Joining, Layout, read_files
from ls_kos_plugin.readers.formats import _formats


class Answer(NamedTuple):
    number: int
    task: int
    who: str
    label: str
    #: Rejected, skipped or blank, in whichever way the format has.
    void: bool


def grouped(answers, field):
    groups = defaultdict(list)
    for answer in answers:
        groups[getattr(answer, field)].append(answer)
    return groups.items()


def table(answers, row):
    return {"answers.csv": pd.DataFrame(map(row, answers)).to_csv(index=False)}


def annotation(a):
    item = {"from_name": "kind", "to_name": "text", "type": "choices", "value": {"choices": [a.label]}}
    return {"id": a.number, "completed_by": a.who, "result": [item], "was_cancelled": a.void}


def tasks(answers, key="annotations", each=annotation):
    return [
        {"id": task, "data": {"text": f"Note {task}"}, key: [*map(each, own)]}
        for task, own in grouped(answers, "task")
    ]


def label(a):
    return "" if a.void else a.label


def files_by_person(answers, suffix, write):
    return {f"{who}{suffix}": write(own) for who, own in grouped(answers, "who")}


def lines(records):
    return "\n".join(map(json.dumps, records))


WRITERS = {
    "any_table": lambda answers: table(
        answers, lambda a: {"task": a.task, "annotator": a.who, "label": label(a)}
    ),
    "any_table wide": lambda answers: table(answers, lambda a: {"task": a.task, f"rater_{a.who}": a.label}),
    "label_studio_json": lambda answers: {"export.json": json.dumps(tasks(answers))},
    "label_studio_json storage": lambda answers: {
        str(a.number): json.dumps(annotation(a) | {"task": a.task}) for a in answers
    },
    "label_studio_json by person": lambda answers: files_by_person(
        answers,
        ".json",
        lambda own: json.dumps(tasks(own, each=lambda a: annotation(a) | {"completed_by": 1})),
    ),
    "label_studio_json 0.x": lambda answers: {
        f"{who}/completions/{task['id']}.json": json.dumps(task)
        for who, own in grouped(answers, "who")
        for task in tasks(own, "completions", lambda a: annotation(a) | {"completed_by": None})
    },
    "label_studio_csv": lambda answers: table(
        answers, lambda a: {"id": a.task, "annotator": a.who, "annotation_id": a.number, "kind": label(a)}
    ),
    "mechanical_turk": lambda answers: table(
        answers,
        lambda a: {
            "HITId": a.task,
            "WorkerId": a.who,
            "AssignmentStatus": "Rejected" * a.void,
            "Answer.kind": a.label,
        },
    ),
    "toloka": lambda answers: table(
        answers, lambda a: {"INPUT:n": a.task, "ASSIGNMENT:worker_id": a.who, "OUTPUT:kind": label(a)}
    ),
    "appen": lambda answers: table(
        answers, lambda a: {"_unit_id": a.task, "_worker_id": a.who, "_tainted": a.void, "kind": a.label}
    ),
    "prodigy": lambda answers: {
        "answers.jsonl": lines(
            {"_input_hash": a.task, "_task_hash": a.task, "_annotator_id": a.who, "accept": [a.label]}
            | {"answer": "reject" if a.void else "accept"}
            for a in answers
        )
    },
    "doccano": lambda answers: files_by_person(
        answers,
        ".jsonl",
        lambda own: lines(
            {"id": a.task, "text": f"Note {a.task}", "label": [a.label] * (not a.void)} for a in own
        ),
    ),
    "argilla": lambda answers: {
        "records.json": lines(
            {
                "id": task,
                "fields": {"text": f"Note {task}"},
                "responses": [
                    {
                        "user_id": a.who,
                        "values": {"kind": {"value": a.label}},
                        "status": "discarded" if a.void else "submitted",
                    }
                    for a in own
                ],
            }
            for task, own in grouped(answers, "task")
        )
    },
    "nested_json": lambda answers: {
        "answers.json": json.dumps(
            {
                task: {"annotators": [{"annotator": a.who, "label": label(a)} for a in own]}
                for task, own in grouped(answers, "task")
            }
        )
    },
}
drawn_answers = st.lists(
    st.tuples(st.integers(1, 4), st.sampled_from("pqr"), st.sampled_from(["fern", "moss"]), st.booleans()),
    min_size=1,
    max_size=12,
)


def test_every_format_has_a_writer():
    assert {each.read.__module__.split(".")[3] for each in _formats()} - {"survey", "coco"} == {
        name.split()[0] for name in WRITERS
    }


@pytest.mark.parametrize("name", WRITERS)
@settings(max_examples=20)
@given(drawn=drawn_answers, copies=st.integers(1, 2), count_repeats=st.booleans())
def test_every_answer_is_counted_or_reported(name, drawn, copies, count_repeats):
    answers = [Answer(number, *row) for number, row in enumerate(drawn, 1)]
    with tempfile.TemporaryDirectory() as folder:
        for copy in range(copies):
            for file, content in WRITERS[name](answers).items():
                path = Path(folder, f"copy{copy}", file)
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_text(content)
        plain = name.startswith("any_table")
        layout = Layout(
            task_column="task" if plain else None, annotator_columns=["rater_*"] * ("wide" in name)
        )
        dataset = read_files(
            Path(folder),
            layout,
            control="kind" if name == "label_studio_csv" else None,
            rules=VoteRules(count_repeats=count_repeats),
            joining=Joining(match_on=["id"] * (name == "label_studio_csv")),
        )
    counted = sum(map(len, dataset.votes.values()))
    assert counted + dataset.left_out.total() == copies * len(answers)
    assert counted or any(a.void for a in answers)
