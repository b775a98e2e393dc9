"""Small simulated projects of every kind. A change here outdates the recorded values."""

import csv
import io
import json
from random import Random

import openpyxl

from tests.support import shapes as s
from tests.support.answers import config, item, options, tag
from tests.support.kinds import KINDS, WORDS, Kind, media, text, whole
from tests.support.spans import about, labels_tag, relation, span

SKILLS = {"ada": 0.95, "ben": 0.9, "cy": 0.8, "dee": 0.7, "eli": 0.4}
PLANTS = ["fern", "moss", "reed"]


def table(rows, separator=","):
    stream = io.StringIO()
    csv.writer(stream, delimiter=separator, lineterminator="\n").writerows(rows)
    return stream.getvalue()


def crowd(classes=PLANTS, tasks=30):
    """Three (task, annotator, label) for each task, whose true label goes round the classes."""
    rng = Random(1)
    return [
        (task, name, classes[task % len(classes)] if rng.random() < SKILLS[name] else rng.choice(classes))
        for task in range(1, tasks + 1)
        for name in rng.sample(list(SKILLS), 3)
    ]


def known_labels(classes=PLANTS):
    return [(task, classes[task % len(classes)]) for task in range(1, 11)]


def model_labels():
    return [(task, PLANTS[(task + (task % 7 == 0)) % 3], 0.5 + task % 5 / 10) for task in range(1, 31)]


def long_table(classes=PLANTS):
    return {
        "answers.csv": table([("task", "annotator", "label"), *crowd(classes)]),
        "gold.csv": table([("task", "label"), *known_labels(classes)]),
        "model.csv": table([("task", "label", "score"), *model_labels()]),
        "team.csv": "annotator,capacity\nada,4\nben,30\ncy,30\nnew,8\n",
    }


def layouts():
    """The same answers as people save them."""
    answers = crowd(tasks=9)
    header = ("item", "rater", "answer")
    by_task = {task: {name: label for own, name, label in answers if own == task} for task, _, _ in answers}
    book, workbook = openpyxl.Workbook(), io.BytesIO()
    for row in [("Plants, second batch",), (), header, *answers]:
        book.active.append(row)
    book.save(workbook)
    repeats = [(*row, "2026-03-02") for row in answers]
    repeats += [(task, name, "reed", f"2026-03-0{1 + 2 * (task % 2)}") for task, name, _ in answers[:12:3]]
    return {
        "long.tsv": table([header, *answers], "\t"),
        "long.jsonl": "".join(json.dumps(dict(zip(header, row, strict=True))) + "\n" for row in answers),
        "long.json": json.dumps([dict(zip(header, row, strict=True)) for row in answers]),
        "long.xlsx": workbook.getvalue(),
        "utf-16.csv": table([header, *answers], ";").replace("fern", "fougère").encode("utf-16"),
        "spellings.csv": table([header, *answers]).replace("ada,fern", "Ada,Fern.").replace("cy,moss", "cy,"),
        "repeats.csv": table([(*header, "updated_at"), *repeats]),
        "wide.csv": table(
            [("task", "text", *(f"rater_{name}" for name in SKILLS))]
            + [(task, f"={task}+1", *map(given.get, SKILLS)) for task, given in by_task.items()]
        ),
        "controls.csv": table(
            [("task", "annotator", "control", "label")]
            + [(task, name, "plant", label) for task, name, label in answers]
            + [(task, name, "seen", json.dumps(sorted({label, "moss"}))) for task, name, label in answers]
        ),
        "numbers.csv": table(
            [header, *((task, name, task * 1.37 + len(name + label) / 9) for task, name, label in answers)]
        ),
        "spans.csv": table(
            [("task", "annotator", "start", "end", "label")]
            + [(task, name, task, task + 5, label) for task, name, label in answers]
            + [(task, "fay", "", "", "") for task in by_task]
        ),
        "boxes.csv": table(
            [("task", "annotator", "x", "y", "width", "height", "label")]
            + [(task, name, 10 * task + len(name), 20, 100, 80, label) for task, name, label in answers]
        ),
        "appen.csv": table(
            [("_unit_id", "_worker_id", "_golden", "_tainted", "plant", "plant_gold", "text")]
            + [
                (task, name, str(task == 1).lower(), str(name == "eli").lower(), label, "moss", f"No. {task}")
                for task, name, label in answers
            ]
        ),
    }


def _classes(number, off):
    plant = PLANTS[(number + off) % 3]
    result = [
        item("plant", [plant]),
        item("seen", sorted({PLANTS[number % 3], PLANTS[(number // 2 + off) % 3]})),
        item("stars", 1 + min(4, number % 5 + off), "rating"),
        item("place", [["land", "wood"] if (number + off) % 3 else ["water"]], "taxonomy"),
    ]
    if plant == "fern":
        result.append(item("size", ["big" if number % 2 or off else "small"]))
    return result


def _relations(number, off):
    firm, other, city = span("Acme Ltd"), span("Bolt Co"), span("New York", "LOC")
    link = relation(firm, city, "in") if (number + off) % 2 else relation(firm, other, "hired")
    return [firm, other, about(other, "note", "choices", ["new" if off else "old"]), city, link]


_PLACES = f'<Choice value="land">{options("wood", "field")}</Choice>{options("water")}'
_IF_FERN = 'visibleWhen="choice-selected" whenTagName="plant" whenChoiceValue="fern"'
PROJECTS = KINDS | {
    "classes": Kind(
        config(
            tag("Choices", "plant", options(*PLANTS)),
            tag("Choices", "seen", options(*PLANTS), 'choice="multiple"'),
            tag("Rating", "stars"),
            tag("Taxonomy", "place", _PLACES),
            tag("Choices", "size", options("big", "small"), _IF_FERN),
        ),
        text,
        _classes,
    ),
    "pairwise": Kind(
        '<View><Text name="a" value="$a"/><Text name="b" value="$b"/>'
        '<Pairwise name="better" toName="a,b"/></View>',
        lambda n: {"a": WORDS[n % 4], "b": WORDS[(n + 1) % 4]},
        lambda n, off: [item("better", "left" if (n + off) % 2 else "right", "pairwise", to_name="a")],
    ),
    "per-item": Kind(
        s.view(
            f'<Choices name="plant" toName="media" perItem="true">{options(*PLANTS)}</Choices>',
            on='<Image name="media" valueList="$media"/>',
        ),
        lambda n: {"media": [f"{n}-a.jpg", f"{n}-b.jpg"]},
        lambda n, off: [
            item("plant", [PLANTS[(n + page * off) % 3]], to_name="media", item_index=page) for page in (0, 1)
        ],
    ),
    "relations": Kind(
        config(
            labels_tag(),
            tag("Choices", "note", options("old", "new"), 'perRegion="true"'),
            '<Relations><Relation value="in"/><Relation value="hired"/></Relations>',
        ),
        text,
        _relations,
    ),
    "boxes-and-polygons": Kind(
        s.view(s.labelled("RectangleLabels"), s.labelled("PolygonLabels", "outline")),
        media("jpg"),
        lambda n, off: [
            s.box(10 + n + off, 10, 20, 20),
            s.polygon((50, 50), (90 + off, 50), (50, 80 + n), label="dog", from_name="outline"),
        ],
    ),
    "comments": Kind(
        config(tag("Choices", "plant", options(*PLANTS)), tag("TextArea", "comment")),
        text,
        lambda n, off: [
            item("plant", [PLANTS[(n + off) % 3]]),
            whole("comment", "textarea", ["odd"], "text"),
        ][: 1 + off],
    ),
}


def tasks_of(kind, count=8):
    """Three people answer each task. Some are a little off, and a few answer as for another task."""
    rng, tasks = Random(2), []
    for number in range(count):
        annotations = []
        for name in rng.sample(list(SKILLS), 3):
            is_off, is_lost = rng.random() > SKILLS[name], rng.random() > 0.5 + SKILLS[name] / 2
            annotations.append(
                {
                    "id": 10 * number + len(annotations) + 1,
                    "completed_by": {"id": list(SKILLS).index(name) + 1, "email": f"{name}@example.com"},
                    "result": PROJECTS[kind].result((number + is_lost) % 4, int(is_off)),
                    "lead_time": 3.0 + len(name) + number,
                }
            )
        tasks.append({"id": number + 1, "data": PROJECTS[kind].data(number), "annotations": annotations})
    tasks[2]["annotations"][0]["result"] = []
    for annotation in tasks[-1]["annotations"]:
        annotation["result"] = []
    return tasks


def project(kind):
    tasks = tasks_of(kind)
    gold = [
        task | {"annotations": [{"completed_by": 9, "result": PROJECTS[kind].result(number, 0)}]}
        for number, task in enumerate(tasks[:2])
    ]
    return {"export.json": json.dumps(tasks), "config.xml": PROJECTS[kind].xml, "gold.json": json.dumps(gold)}


def eventful_tasks():
    """Skips, gold, repeats, edits, bulk copies, pre-labels and a model's predictions."""
    tasks = tasks_of("classes", 16)
    for number, task in enumerate(tasks):
        first, second, _ = task["annotations"]
        for each in task["annotations"]:
            each["result"] = each["result"][:2]
            each["created_at"] = each["updated_at"] = "2026-03-01T10:00:00Z"
            each["updated_by"] = each["completed_by"]["id"]
        other = [item("plant", [PLANTS[(number + 1) % 3]])]
        later = "2026-03-02T10:00:00Z"
        changes = {
            0: {"was_cancelled": True},
            1: {"ground_truth": True, "result": other},
            3: {"updated_by": 9, "updated_at": later, "result": other},
            4: {"updated_by": None, "lead_time": None, "parent_prediction": 5},
            5: {"parent_prediction": 6},
        }
        first.update(changes.get(number % 8, {}))
        if number % 8 == 6:
            repeat = {"id": 1000 + number, "created_at": later, "updated_at": later, "result": other}
            task["annotations"].append(second | repeat)
        guess = [item("plant", [PLANTS[number % 4 % 3]])]
        task["predictions"] = [{"id": number + 1, "model_version": "llm", "score": 0.8, "result": guess}]
    return tasks
