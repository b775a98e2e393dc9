"""The inputs and calls whose values are recorded. They use only the command and the public API."""

import json
import shutil
from dataclasses import asdict
from functools import partial
from pathlib import Path

import pandas as pd

import ls_kos_plugin
from tests.releases.values import inputs
from tests.support.drawn_projects import PROJECTS as DRAWN

DATA = Path(__file__).parents[2] / "data"
METHODS = ("auto", "kos", "majority", "spectral", "em", "bp", "dawid-skene")
TABLES = "-o out/labels.csv --reliability out/reliability.csv"
REPORT = "-o out/report.json"
TOPUP = "-o out/topup.csv"
BUDGET = "--target-error 0.05 -o out/budget.csv"
TRAINING_SETS = {
    "conll": ["spans", "paragraphs", "relations"],
    "coco": ["boxes", "ocr", "ellipses", "points", "polygons", "masks", "boxes-and-polygons"],
    "yolo": ["boxes", "ocr", "ellipses", "polygons", "boxes-and-polygons"],
}

#: By "group/name": a function that gives the input files, and a command or a function that gives values.
CASES = {}


def add(group, files, calls):
    CASES.update({f"{group}/{name}": (files, call) for name, call in calls.items()})


def stored(folder):
    def files():
        shutil.copytree(DATA / folder, ".", dirs_exist_ok=True)
        return {}

    return files


def aggregated(method="auto", **options):
    result = ls_kos_plugin.aggregate(pd.read_csv("answers.csv"), method, **options)
    names = "labels confidence votes tied majority probabilities annotators models quality converged"
    return {name: getattr(result, name) for name in names.split()} | {"design": asdict(result.design)}


def aggregated_tasks(**options):
    tasks = json.loads(Path("export.json").read_text())
    result = ls_kos_plugin.aggregate_tasks(tasks, Path("config.xml").read_text(), **options)
    return {name: getattr(result, name) for name in ("labels", "reliability", "regions", "models")}


def bounds():
    of = ls_kos_plugin.bounds
    return {
        "sufficient": [of.sufficient_budget(0.3, 0.05), of.sufficient_budget(0.6, 0.1, 30)],
        "necessary": of.necessary_budget(0.3, 0.05),
        "limiting": of.limiting_error_bound(0.3, 15, 15),
        "majority": of.majority_error_bound(0.4, 9),
        "oracle": of.oracle_error(0.3, 9),
    }


def edited_project(name):
    """Two people's answers as the editor saved them."""
    answers = json.loads((DATA / "editor" / f"drawn-{name}.json").read_text())["answers"]
    return one_task(DRAWN[name].config, DRAWN[name].data, answers)


def one_task(config, data, results):
    annotations = [{"completed_by": user, "result": result} for user, result in enumerate(results, 1)]
    return {
        "config.xml": config,
        "export.json": json.dumps([{"id": 1, "data": data, "annotations": annotations}]),
    }


for group, classes in {"binary": ["no", "yes"], "plants": inputs.PLANTS, "ratings": [1, 2, 3, 4, 5]}.items():
    calls = {each: f"aggregate answers.csv --method {each} --with-probabilities {TABLES}" for each in METHODS}
    calls |= {
        "gold": f"aggregate answers.csv --gold gold.csv {TABLES}",
        "report": f"report answers.csv --gold gold.csv {REPORT}",
        "topup": f"topup answers.csv --add 12 {TOPUP}",
    }
    add(group, partial(inputs.long_table, classes), calls)

add(
    "plants",
    inputs.long_table,
    {
        **{
            f"gold-{each}": f"aggregate answers.csv --method {each} --gold gold.csv {TABLES}"
            for each in METHODS
        },
        "seed": f"aggregate answers.csv --method majority --seed 3 {TABLES}",
        "reviewer": f"aggregate answers.csv --reviewer ada {TABLES}",
        "model": f"aggregate answers.csv --predictions model.csv {TABLES}",
        "model-and-gold": f"aggregate answers.csv --predictions model.csv --gold gold.csv {TABLES}",
        "confident": "aggregate answers.csv --min-confidence 0.9 -o out/labels.tsv",
        "json": "aggregate answers.csv --min-confidence 0.95 --with-probabilities -o out/finished.json",
        "report-reviewer-model": f"report answers.csv --reviewer ada --predictions model.csv {REPORT}",
        "topup-target": f"topup answers.csv --target-error 0.05 --price 0.1 {TOPUP}",
        "topup-team": f"topup answers.csv --add 20 --annotators team.csv {TOPUP}",
        "topup-model": f"topup answers.csv --add 8 --predictions model.csv {TOPUP}",
        "budget": f"budget answers.csv --tasks 200 --price 0.1 {BUDGET}",
    },
)
add(
    "python",
    inputs.long_table,
    {
        **{each: partial(aggregated, each) for each in METHODS},
        "gold": partial(aggregated, gold=dict(inputs.known_labels())),
        "ordered": partial(aggregated, classes=["moss", "fern", "reed", "tree"], ordered=True),
        "model": lambda: aggregated(predictions=pd.read_csv("model.csv")),
        "bounds": bounds,
    },
)
add(
    "planning",
    inputs.long_table,
    {
        "plan": "plan --tasks 20 --annotators 5 --per-task 3 -o out/plan.csv",
        "plan-seed": "plan --tasks 21 --annotators ada,ben,cy,dee --per-task 2 --seed 4 -o out/plan.csv",
        "plan-capacities": "plan --tasks 20 --annotators team.csv --per-task 2 -o out/plan.csv",
        "plan-open-crowd": "plan --tasks 20 --per-annotator 6 --per-task 3 -o out/plan.csv",
        "budget": f"budget --quality 0.6 --annotators 9 --tasks 100 --classes 3 {BUDGET}",
        "budget-crowds": f"budget --quality 0.5 --price 1 --quality 0.8 --price 3 "
        f"--per-annotator 20 {BUDGET}",
        "simulate": "simulate --crowd beta --method kos --method majority --tasks 30 "
        "--trials 1 -o out/errors.csv",
    },
)

EXPORT = "export.json --label-config config.xml"
for kind in inputs.PROJECTS:
    calls = {
        "labels": f"aggregate {EXPORT} {TABLES}",
        "majority": f"aggregate {EXPORT} --method majority {TABLES}",
        "no-config": "aggregate export.json --with-data -o out/labels.jsonl",
        "gold": f"aggregate {EXPORT} --gold gold.json --reviewer ben@example.com {TABLES}",
        "json": f"aggregate {EXPORT} -o out/finished.json",
        "report": f"report {EXPORT} {REPORT}",
        "topup": f"topup {EXPORT} --add 4 {TOPUP}",
    }
    if kind not in ("classes", "pairwise", "per-item", "values", "comments"):
        calls["regions"] = f"aggregate {EXPORT} --per-region --with-data -o out/regions.csv"
    for form, kinds in TRAINING_SETS.items():
        if kind in kinds:
            name = {"conll": "set.conll", "coco": "set.json", "yolo": "set"}[form]
            calls[form] = f"aggregate {EXPORT} --format {form} -o out/{name}"
    if kind in ("spans", "boxes"):
        calls["threshold"] = f"aggregate {EXPORT} --threshold 0.99 --per-region -o out/regions.csv"
    if kind in ("spans", "boxes", "classes", "values"):
        calls["confident"] = f"aggregate {EXPORT} --min-confidence 0.9 -o out/labels.csv"
        calls["python"] = aggregated_tasks
    add(kind, partial(inputs.project, kind), calls)

RULES = ["--count-repeats", "--flags-as-votes", "--count-blanks", "--count-edited", "--with-model llm"]
RULES += ["--reviewer ada@example.com", "--control plant"]
add(
    "rules",
    lambda: inputs.project("classes") | {"export.json": json.dumps(inputs.eventful_tasks())},
    {
        "default": f"aggregate {EXPORT} {TABLES}",
        **{rule.split()[0].strip("-"): f"aggregate {EXPORT} {rule} {TABLES}" for rule in RULES},
        "report": f"report {EXPORT} --with-model llm --reviewer ada@example.com {REPORT}",
        "python": partial(aggregated_tasks, reviewers=["ada@example.com"], models=["llm"], control="plant"),
    },
)

add("layouts", inputs.layouts, {name: f"aggregate {name} --with-data {TABLES}" for name in inputs.layouts()})

SAVED = """
doccano-per-user/exports export-per-annotator-other-ids/exports export-per-annotator-same-ids/exports
gold-on-every-task/export.json mturk-rejected/batch.csv multilabel-majority-empty/answers.csv
nested-annotators/dataset.json nested-annotators/lists.jsonl nested-result/export.json old-completions/exports
one-account-several-annotations/export.json prodigy-accept/answers.jsonl same-id-different-data/exports
spans-json-min/export.json toloka/assignments.tsv wide-extra-columns/sheet.csv wide-no-task-column/sheet.csv
column-called-task/answers.csv headerless/labels.txt"""
OPTIONS = {
    "column-called-task": "--task-column orig_id",
    "headerless": "--task-column 2 --annotator-column 1 --label-column 3",
}
for path in SAVED.split():
    folder, name = path.split("/")
    command = f"aggregate {name} {OPTIONS.get(folder, '')} --with-data {TABLES}"
    add("saved", stored(f"cases/{folder}"), {f"{folder}-{Path(name).stem}": command})

EXPORTS = "api-tasks.json export.csv export.json export.min.json export.tsv snapshot.json"
for name in [*EXPORTS.split(), "snapshot.expanded-users.json"]:
    calls = {name: f"aggregate {name} --label-config label_config.xml {TABLES}"}
    calls[f"{name}-no-config"] = f"aggregate {name} {TABLES}"
    add("exports", stored("exports"), calls)

FINISHED = f"aggregate {EXPORT} -o out/finished.json"
for name in DRAWN:
    add("editor", partial(edited_project, name), {name: FINISHED})
for file, key in {"editor-spans": "config", "result-shapes": "label_config"}.items():
    for name, saved in json.loads((DATA / "exports" / f"{file}.json").read_text()).items():
        files = partial(one_task, saved[key], saved["data"], [saved["result"]] * 2)
        if saved["result"]:
            add("editor", files, {f"{file}-{name.replace(' ', '-')}": FINISHED})
