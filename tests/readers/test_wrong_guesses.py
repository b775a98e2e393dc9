"""Files that invite a wrong guess are read rightly, or refused with advice that leads to the right result."""

import json
import random
from dataclasses import replace

import pandas as pd
import pytest

from ls_kos_plugin import aggregate_tasks
from ls_kos_plugin.consensus import VoteRules
from ls_kos_plugin.errors import AmbiguousError, KosError
from ls_kos_plugin.readers import Layout, read_files
from tests.readers.joining.test_join import annotation, export
from tests.readers.samples import refused, said, votes

SCORES = {"p1": "421342", "p2": "422332", "p3": "311334"}
CATEGORIES = ["news", "paper", "news", "paper", "wiki", "wiki"]
RATINGS = [(who, f"s{n}", CATEGORIES[n], own[n]) for who, own in SCORES.items() for n in range(6)]
RATED = sorted((task, who, score) for who, task, _, score in RATINGS)


def csv_of(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n"


def advised(paths):
    """The data set that comes of following the error's advice."""
    with pytest.raises(AmbiguousError) as raised:
        read_files(paths)
    return read_files(paths, replace(Layout(), **raised.value.options))


def people(dataset):
    return sorted({who for _, who, _ in votes(dataset)})


@pytest.mark.parametrize(
    "names", ["category,score", "class,clarity", "label,value", "answer,clarity", "category,is_clear"]
)
@pytest.mark.parametrize("file_each", [False, True])
def test_a_column_on_which_nobody_disagrees_is_not_taken_for_the_label(save, names, file_each):
    paths = save(csv_of(f"rater,item,{names}", RATINGS))
    if file_each:
        own = {who: [row[1:] for row in RATINGS if row[0] == who] for who in SCORES}
        paths = [save(csv_of(f"item,{names}", rows), f"{who}.csv") for who, rows in own.items()]
    assert votes(advised(paths)) == RATED


def test_a_slip_does_not_hide_that_a_column_describes_the_task(save):
    assert (
        votes(advised(save(csv_of("rater,item,category,score", RATINGS).replace("news", "nwes", 1)))) == RATED
    )


def test_a_text_that_people_judged_is_not_their_answer(save):
    rows = [(who, task, f"What the model said about {task}", score) for who, task, _, score in RATINGS[::6]]
    assert [label for *_, label in votes(advised(save(csv_of("rater,item,answer,score", rows))))] == [*"443"]


def test_columns_that_describe_the_task_are_no_annotators(save):
    series = ["rating", "rating.1", "rating.2"]
    assert people(read_files(save(team("mode").iloc[:, :3].set_axis(series, axis=1).to_csv()))) == series
    table = team("mode").set_axis(["ann", "ben", "cy", "result"], axis=1)
    assert people(read_files(save(table.to_csv()))) == ["ann", "ben", "cy"]
    assert people(advised(save(table.assign(source=["en", "de"] * 30, target="de").to_csv()))) == [
        "ann",
        "ben",
        "cy",
    ]


def test_with_one_answer_per_task_two_likely_columns_are_a_question(save):
    assert votes(advised(save(csv_of("rater,item,category,score", RATINGS[:6]))))[0] == ("s0", "p1", "4")


def test_facts_about_people_and_answers_cast_no_doubt_on_unanimous_labels(save):
    rows = [(who, task, category, f"{who}land", score) for who, task, category, score in RATINGS]
    dataset = read_files(save(csv_of("rater,item,category,country,confidence", rows)))
    assert {label for *_, label in votes(dataset)} == set(CATEGORIES)


def team(statistic, labels="01", tasks=60):
    rng = random.Random(0)
    table = pd.DataFrame(
        [
            [int(truth if rng.random() < 0.7 else rng.choice(labels)) for _ in range(3)]
            for truth in rng.choices(labels, k=tasks)
        ]
    )
    summary = table.mode(axis=1)[0] if statistic == "mode" else table.agg(statistic, axis=1).round()
    return table.assign(summary=summary.astype(int)).rename_axis("id")


@pytest.mark.parametrize("statistic", ["mode", "mean", "median", "max"])
@pytest.mark.parametrize("names", ["ann ben cy ergebnis", "rater1 rater2 rater3 rater_max"])
def test_a_column_that_sums_up_the_raters_is_no_rater(save, statistic, names):
    table = team(statistic, "12345").set_axis(names.split(), axis=1)
    assert people(advised(save(table.to_csv()))) == names.split()[:3]


def test_a_few_rows_can_only_hint_at_a_summary(save):
    table = team("mode", tasks=8).set_axis(["ann", "ben", "cy", "dan"], axis=1)
    assert "dan is the others' majority" in said(read_files(save(table.to_csv())))


def test_a_summary_among_the_rows_is_left_out_and_a_person_of_such_a_name_is_not(save):
    def read(*names, **rules):
        table = team("mode").set_axis(names, axis=1).melt(var_name="annotator", ignore_index=False)
        return read_files(save(table.to_csv()), rules=VoteRules(**rules))

    assert people(read("ann", "ben", "cy", "majority")) == ["ann", "ben", "cy"]
    assert len(read("ann", "ben", "cy", "final", reviewers={"final": ""}).decisions) == 60
    dataset = read("gold", "ben", "cy", "dan")
    assert (len(people(dataset)), dataset.warnings[0].code) == (4, "possible_summary")


@pytest.mark.parametrize("second_ids", [11, 4])
def test_two_installs_that_share_a_project_number_stay_apart(save, second_ids):
    first, second = {"A": "x", "B": "y", "C": "x"}, {"D": "y", "E": "x", "F": "y"}
    files = {
        "ada-1": export(first, project=3),
        "ada-2": export(second, project=4, first=4, day=2),
        "ben-1": export(first, project=2, first=second_ids, day=3),
        "ben-2": export(second, project=3, first=second_ids + 3, day=4),
    }
    dataset = read_files([save(content, f"{name}.json") for name, content in files.items()])
    assert dataset.votes["kind"]["annotator"].value_counts().to_dict() == dict.fromkeys(files, 3)
    assert len(dataset.tasks) == 6


@pytest.mark.parametrize("label", [{"choice": "a"}, {}, [{"value": "a"}], "{'choice': 'a'}"])
def test_nested_data_is_no_class(save, label):
    with refused("nested data"):
        read_files(save([{"task": 1, "annotator": who, "label": label} for who in "ab"]))
    with refused("no annotator"):
        read_files(
            save([{"id": n, "meta": label, "extra": label, "tags": [], "spans": []} for n in range(3)])
        )


def test_a_column_that_tells_questions_apart_is_named(save):
    rows = [
        (task, who, question, label, f"2026-01-0{label}")
        for task in "123"
        for who in "ab"
        for question, label in (("tone", 1), ("style", 2))
    ]
    with refused("They differ in aspect.*call it control"):
        read_files(save(csv_of("task,annotator,aspect,label,date", rows)))
    assert len(votes(read_files(save(csv_of("task,annotator,control,label,date", rows))), "tone")) == 6


def test_a_column_that_happens_to_tell_answers_apart_is_not_offered_as_the_task(save):
    rows = [(n // 2, who, "xy"[n % 2], (n + 2 * k) % 8) for n in range(8) for k, who in enumerate("ab")]
    with pytest.raises(KosError) as raised:
        read_files(save(csv_of("task,annotator,label,turn", rows)))
    assert "task_column='turn'" not in str(raised.value)


@pytest.mark.parametrize(("fraction", "thousand"), [("10.5", "1,100"), ("10,5", "1.100")])
def test_thousands_are_told_from_the_tables_own_fractions(save, fraction, thousand):
    with refused("looks like thousands"):
        read_files(save(f"task;annotator;x;y;width;height;label\n1;a;{fraction};20;{thousand};40;cat\n"))


ANSWERS = [(4, 1, 3, 2), (4, 1, 2, 2), (3, 1, 3, 2)]
QUALTRICS = [
    ("Start Date", "Response ID", "First?", "Second?", "Third?", "Fourth?"),
    [f'"{{""ImportId"":""{name}""}}"' for name in ("startDate", "_recordId", "QID1", "QID2", "QID3", "QID4")],
]


@pytest.mark.parametrize("wide", [False, True])
@pytest.mark.parametrize(
    ("header", "above"),
    [
        ("StartDate,ResponseId,Q1,Q2,Q3,Q4", QUALTRICS),
        ("StartDate,ResponseId,Q1,Q2,Q3,Q4", QUALTRICS[:1]),
        ("StartDate,ResponseId,Q1,Q2,Q3,Q4", []),
        ("Timestamp,Email Address,Is one clear?,Is two clear?,Is three clear?,Is four clear?", []),
        ("Timestamp,Team,Is one clear?,Is two clear?,Is three clear?,Is four clear?", []),
        ("ID,Name,item_1,item_2,item_3,item_4", []),
        ("started,participant_id,fern,moss,ivy,reed", []),
        ("name,team,fern,moss,ivy,reed", []),
        ("Respondent ID,Collector ID,fern,moss,ivy,reed", []),
        ("started,rater,fern,moss,ivy,reed", []),
    ],
)
def test_a_row_for_each_person_is_not_read_as_a_row_for_each_task(save, header, above, wide):
    rows = [(f"2026-01-0{n}", f"R_{n}", *own) for n, own in enumerate(ANSWERS, 1)]
    with refused("a row for each person"):
        read_files(save(csv_of(header, [*above, *rows])), Layout(wide=wide))


def test_people_may_be_what_is_rated(save):
    rows = [(f"P{n}", *own) for n, own in enumerate(ANSWERS)]
    assert len(votes(read_files(save(csv_of("participant_id,rater1,rater2,rater3,rater4", rows))))) == 12
    layout = Layout(task_column="participant_id", annotator_columns=[*"abcd"])
    assert len(votes(read_files(save(csv_of("participant_id,a,b,c,d", rows)), layout))) == 12


GIVEN = {"better": "aab", "tags": [["x"], ["x", "y"], ["y"]], "order": [["a", "b"], ["b", "a"], ["a", "b"]]}
USERS = ["u1", "u2", "u3"]
BY_QUESTION = {
    name: [{"value": v, "user_id": u} for u, v in zip(USERS, own, strict=True)] for name, own in GIVEN.items()
}
ARGILLA = {
    "nested": {"fields": {"prompt": "Hi"}, "metadata": {}, "vectors": {}, "responses": BY_QUESTION},
    "flattened": {
        "prompt": "Hi",
        **{f"{name}.responses": list(own) for name, own in GIVEN.items()},
        **{f"{name}.responses.users": USERS for name in GIVEN},
    },
    "by user": {
        "fields": {"prompt": "Hi"},
        "responses": [
            *(
                {"user_id": u, "values": {name: {"value": own[n]} for name, own in GIVEN.items()}}
                for n, u in enumerate(USERS)
            ),
            {"user_id": "u4", "values": {"better": {"value": "b"}}, "status": "draft"},
        ],
    },
    "release 1": {
        "prompt": "Hi",
        **BY_QUESTION,
        **{f"{name}-suggestion{more}": None for name in GIVEN for more in ("", "-metadata")},
    },
}


@pytest.mark.parametrize("form", ARGILLA)
def test_argillas_records(save, form):
    dataset = read_files(save([{"id": "rec-1", **ARGILLA[form]}]))
    assert votes(dataset, "better") == [("rec-1", "u1", "a"), ("rec-1", "u2", "a"), ("rec-1", "u3", "b")]
    assert [answer for *_, answer in votes(dataset, "tags")] == ['["x"]', '["x", "y"]', '["y"]']
    assert (list(dataset.config.others), dataset.tasks) == (["order"], {"rec-1": "Hi"})


def test_argillas_records_in_cells_are_named(save):
    with refused("seems to be Argilla's"):
        read_files(save(pd.DataFrame([ARGILLA["flattened"]]).to_csv()))


def test_prodigys_highlights_are_no_spans(save):
    spans = [{"start": 0, "end": 3, "pattern": -1}, {"start": 8.0, "end": "12", "label": "OUTCOME"}]
    record = {
        "text": "Tea for cold",
        "spans": spans,
        "_task_hash": 1,
        "_view_id": "blocks",
        "options": [{"id": 0}],
        "accept": [0],
        "answer": "accept",
    }
    dataset = read_files([save(json.dumps(record), f"{who}.jsonl") for who in "ab"])
    assert [len(answer.regions) for answer in dataset.votes["spans"]["answer"]] == [1, 1]
    assert (len(votes(dataset)), dataset.omissions()) == (2, ["2 highlights with no label"])


def reviewed_tasks(column):
    """Three people answer every task, and user 9 decides the first."""
    tasks = [
        {
            "id": n,
            "data": {"text": f"Note {n}"},
            "annotations": [annotation(10 * n + user, user, "xy"[user == 2]) for user in (1, 2, 3)],
        }
        for n in (1, 2, 3)
    ]
    tasks[0]["data"][column] = ""
    tasks[0]["annotations"].append(annotation(99, 9, "y", day=2))
    return tasks


@pytest.mark.parametrize("column", ["kos_review", "kos_audit"])
@pytest.mark.parametrize("form", ["JSON", "JSON_MIN", "CSV"])
def test_an_export_of_a_reviewed_project_asks_for_its_reviewers(save, run, column, form):
    tasks = reviewed_tasks(column)
    flat = [
        {
            **task["data"],
            "id": task["id"],
            "kind": each["result"][0]["value"]["choices"][0],
            "annotator": each["completed_by"],
            "annotation_id": each["id"],
        }
        for task in tasks
        for each in task["annotations"]
    ]
    path = save({"JSON": tasks, "JSON_MIN": flat, "CSV": pd.DataFrame(flat).to_csv(index=False)}[form])
    assert "who are probably: --reviewer 9." in run("aggregate", path).err
    assert "who reviewed" not in run("aggregate", path, "--reviewer", "9").err


def test_python_is_asked_for_the_reviewers_in_its_own_terms():
    assert "`reviewers=['9']`" in " ".join(aggregate_tasks(reviewed_tasks("kos_review")).warnings)
    assert not any("who reviewed" in each for each in aggregate_tasks(reviewed_tasks("kos_plan")).warnings)


def test_a_question_has_a_code_facts_and_a_command_to_run(save, run):
    path = save(csv_of("rater,item,category,my score", RATINGS))
    with pytest.raises(KosError, match=r"as in: `label_column='my score'`$") as raised:
        read_files(path)
    assert (raised.value.code, raised.value.facts["column"]) == ("ambiguous_label", "category")
    assert run("aggregate", path).err.endswith(" --label-column 'my score'\n")


OTHER_POSITIONS = [
    "xmin,ymin,xmax,ymax",
    "x1,y1,x2,y2",
    "left,top,width,height",
    "bbox_x,bbox_y,bbox_width,bbox_height",
    "xCenter,yCenter,w,h",
    "start_char,end_char",
    "start_time,end_time",
    "onset,offset",
]


def placed_rows(names, labels, jitter):
    corners = [10, 20, 50, 60][: names.count(",") + 1]
    rows = [
        (task, who, label, *(at + 3 * task + 100 * place + jitter * n for at in corners))
        for task in range(12)
        for n, who in enumerate(SCORES)
        for place, label in enumerate(labels[task % 2 :])
    ]
    return csv_of(f"image,annotator,label,{names}", rows)


@pytest.mark.parametrize("names", OTHER_POSITIONS)
def test_regions_under_other_tools_names_are_not_read_as_classes(save, names):
    with pytest.raises(KosError, match=r"a row for each region.*x,y,width,height.*start,end"):
        read_files(save(placed_rows(names, ["cat", "dog"], jitter=1)))


@pytest.mark.parametrize("names", OTHER_POSITIONS)
def test_a_position_that_everyone_was_shown_describes_the_task(save, names):
    assert {label for *_, label in votes(read_files(save(placed_rows(names, ["cat"], jitter=0))))} == {"cat"}


def test_one_box_each_is_read_as_classes_only_on_request(save):
    path = save(placed_rows("xmin,ymin,xmax,ymax", ["cat"], jitter=1))
    with pytest.raises(KosError, match="a row for each region"):
        read_files(path)
    assert len(votes(read_files(path, Layout(label_column="label")))) == 18


def test_a_file_for_each_person_may_hold_one_box_per_task(save):
    def files(names):
        rows = [(task, "cat", task, 5, 20, 30) for task in range(4)]
        return [save(csv_of(f"image,label,{names}", rows), f"{who}.csv") for who in SCORES]

    with pytest.raises(KosError, match="a row for each region"):
        read_files(files("xmin,ymin,xmax,ymax"))
    assert len(votes(read_files(files("start_time,end_time,rate,size")))) == 12


@pytest.mark.parametrize("label", [[[0, 5, "PER"]], [[10.5, 20], [30, 40], [5, 60]], "[(0, 5, 'PER')]"])
def test_lists_of_positions_are_no_classes(save, label):
    records = [{"task": task, "annotator": who, "label": label} for task in range(3) for who in SCORES]
    with pytest.raises(KosError, match=r"nested data.*each region a row"):
        read_files(save(records, "answers.json"))


@pytest.mark.parametrize("scale", [1, 1 / 3])
def test_the_votes_for_each_class_are_no_annotators(save, scale):
    tallies = [(3, 0, 0), (2, 1, 0), (0, 3, 0), (0, 1, 2), (1, 1, 1), (0, 0, 3), (1, 2, 0), (2, 0, 1)]
    rows = [(task, *(round(scale * n, 2) for n in own)) for task, own in enumerate(tallies)]
    with pytest.raises(KosError, match=r"add up to [31] in every row"):
        read_files(save(csv_of("id,cat,dog,bird", rows)))


def test_a_flag_for_each_class_is_no_annotator(save):
    rows = [(task, *(int(task % 3 == place) for place in range(3))) for task in range(9)]
    with pytest.raises(KosError, match="add up to 1 in every row"):
        read_files(save(csv_of("id,joy,anger,fear", rows)))


@pytest.mark.parametrize("label", [["O", "B-PER", "I-PER", "O"], [0, 1, 0]])
def test_a_list_that_repeats_its_entries_is_no_multiple_choice(save, label):
    records = [{"task": task, "annotator": who, "label": label} for task in range(3) for who in SCORES]
    with pytest.raises(KosError, match="lists that repeat their entries"):
        read_files(save(records, "answers.json"))


@pytest.mark.parametrize("join", [list, ";".join, ", ".join])
def test_a_list_of_annotators_is_no_annotator(save, join):
    records = [{"id": n, "annotators": join("pqrs"[n:]), "label": join("abcd"[n:])} for n in range(4)]
    with pytest.raises(KosError, match="list all of a task's annotators in one cell"):
        read_files(save(records, "answers.json"))


def test_a_table_with_times_of_work_and_no_label_is_asked_for_its_label(save):
    rows = [(task, who, "yes", n, n + 1) for task in (1, 2) for n, who in enumerate(SCORES)]
    with pytest.raises(KosError, match="has no label column"):
        read_files(save(csv_of("task,worker,clear,start_time,end_time", rows)))


def test_the_number_of_raters_is_no_rater(save):
    rows = [(task, *(own[task] for own in SCORES.values()), 3) for task in range(6)]
    assert people(read_files(save(csv_of("id,ann,bob,cy,n_raters", rows)))) == ["ann", "bob", "cy"]


def test_a_coco_file_is_called_one(save):
    box = {"id": 1, "image_id": 1, "category_id": 1, "bbox": [1, 2, 3, 4]}
    coco = {"images": [{"id": 1}], "annotations": [box], "categories": [{"id": 1, "name": "cup"}]}
    with pytest.raises(KosError, match="seems to be a COCO data set"):
        read_files(save(coco, "result.json"))
