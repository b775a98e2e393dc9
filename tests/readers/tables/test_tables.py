"""Plain tables, as people save them."""

import codecs
import csv
import io
import json

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ls_kos_plugin.readers import Layout, read_files
from ls_kos_plugin.readers.decoding import limits
from tests.readers.samples import CONFIG, choices, config_of, refused, said, votes

HEADER = "task,annotator,label\n"
CLEAN = HEADER + "007,a,café\n007,b,NA\n7,a,None\n7,b,null\n"
VOTES = [("007", "a", "café"), ("007", "b", "NA"), ("7", "a", "None"), ("7", "b", "null")]
SAVED_AS = {
    "clean": CLEAN,
    "bom": codecs.BOM_UTF8 + CLEAN.encode(),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16-no-bom": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "semicolons": "sep=;\n" + CLEAN.replace(",", ";"),
    "pipes": CLEAN.replace(",", "|"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "title": "Round 2\n\n" + CLEAN,
    "title-with-commas": "Labels, round 2, March\n" + CLEAN.replace(",", ";"),
    "title-as-wide-as-the-table": "Labels, round 2, March\n" + CLEAN,
    "title-in-brackets": "[draft] Labels\n" + CLEAN,
    "empty-rows": CLEAN.replace("\n", "\n,,\n\n"),
    "empty-columns": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "spaces": CLEAN.replace(",", " ,\xa0").replace("\n", " \n"),
    "nul": CLEAN.replace("NA", "NA\0"),
    "header-case": CLEAN.replace(HEADER, "Task ID,ANNOTATOR, Label\n"),
    "usual-names": CLEAN.replace(HEADER, "item,worker,answer\n"),
    "another-id": CLEAN.replace(HEADER, "tweet_id,RaterId,response\n"),
    "joined": CLEAN.replace("\n7,a", f"\n\ufeff{HEADER}7,a"),
    "excel-text": CLEAN.replace("007", '="007"'),
    "floats": CLEAN.replace("\n7,", "\n7.0,"),
    "fenced": f"```csv\n{CLEAN}```\n",
    "json": json.dumps(list(csv.DictReader(io.StringIO(CLEAN)))),
    "json-lines": "\n".join(map(json.dumps, csv.DictReader(io.StringIO(CLEAN)))),
}


@pytest.mark.parametrize("way", SAVED_AS)
def test_every_way_of_saving_gives_the_clean_result(save, way):
    dataset = read_files(save(SAVED_AS[way]))
    assert (votes(dataset), sorted(dataset.tasks), said(dataset)) == (VOTES, ["007", "7"], "")


def test_the_encoding_option_leaves_utf8_alone(save):
    assert votes(read_files(save(CLEAN), Layout(encoding="cp1252"))) == VOTES


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("[]", "is empty"),
        ("1,a,yes\n1,b,yes\n2,a,no\n", "line 1 is a row of answers, not a header.*by position"),
        ("task,who,label\n1,a,yes\n", "no annotator column.*'who'.*--annotator-column"),
        ("task,worker,rater,label\n1,a,b,x\n", "'worker' and 'rater' holds the annotator"),
        ("task,annotator,label,label\n1,a,x,y\n", "'label' and 'label'"),
        (HEADER + "1,a,yes\n2,a,yes, mostly\n", "line 3 has 4 cells"),
        (HEADER + '1,a,"yes\n2,a,no\n3,a,"no"\n', "line 2 has a quote"),
        (HEADER + "1.23457E+11,a,yes\n", "line 2: a spreadsheet has rounded"),
        ('[["1", "a", "yes"]]', "where an object"),
        ('{"task": {"0": 1}, "annotator": {"0": "a"}, "label": {"0": "x"}}', "column by column"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\x01", "not text"),
        (b"\x1f\x8b\x08", "compressed"),
        (b"\xd0\xcf\x11\xe0", "old or password-protected"),
        (b"PK\x03\x04 cut short", "not a readable Excel workbook"),
    ],
)
def test_what_cannot_be_read_is_explained(save, content, message):
    with refused(message):
        read_files(save(content))


def test_a_missing_file_or_encoding_is_explained(tmp_path, save):
    with refused("Cannot read"):
        read_files(tmp_path / "none.csv")
    with refused("no encoding 'base64'"):
        read_files(save(CLEAN), Layout(encoding="base64"))


@pytest.mark.parametrize(("limit", "value"), [("MAX_ROWS", 3), ("MAX_COLUMNS", 2), ("MAX_CHARACTERS", 10)])
def test_limits(save, monkeypatch, limit, value):
    monkeypatch.setattr(limits, limit, value)
    with refused(f"limit of {value} "):
        read_files(save(CLEAN))


def test_options_name_the_columns(save):
    path = save("Export\nbild;wer;urteil;label\n1;a;ja;x\n")
    layout = Layout(task_column="Bild", annotator_columns=["wer"], label_column="urteil")
    assert votes(read_files(path, layout)) == [("1", "a", "ja")]


def test_a_guess_among_spare_columns_is_stated(save):
    dataset = read_files(save("id,tweet,annotator,label\n1,t1,a,x\n"))
    assert dataset.notes == (
        "Read id as the task, annotator as the annotator and label as the label (not tweet).",
    )


def test_spellings_of_a_label_or_a_person_are_merged_aloud(save):
    rows = "1,Ann,not sure\n2,Ann,not sure\n3,ann,Not  Sure\n4,Ann,not sure.\n5,Ann,ｎot sure\n"
    dataset = read_files(save(HEADER + rows))
    assert {vote[1:] for vote in votes(dataset)} == {("Ann", "not sure")}
    assert "'Not  Sure' as 'not sure'" in said(dataset)
    assert "'ann' as 'Ann'" in said(dataset)


def test_a_config_keeps_labels_apart_that_differ_in_case(save):
    dataset = read_files(save(HEADER + "1,a,q\n1,b,Q\n"), config=config_of(choices("letter", "q", "Q")))
    assert votes(dataset, "letter") == [("1", "a", "q"), ("1", "b", "Q")]


def test_tasks_that_differ_in_case_stay_apart_aloud(save):
    dataset = read_files(save(HEADER + "aB,a,x\nAb,a,y\n"))
    assert len(votes(dataset)) == 2
    assert "'Ab' / 'aB'" in said(dataset)


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        (["1", "1.0", "-1.0", "+1"], ["1", "1", "-1", "+1"]),
        (["1.0", "1.5", "1.10", "1.1"], ["1.0", "1.5", "1.10", "1.1"]),
        (["01", "1", "1.000"], ["01", "1", "1.000"]),
    ],
)
def test_numbers(save, labels, expected):
    dataset = read_files(save(HEADER + "".join(f"{n},a,{label}\n" for n, label in enumerate(labels))))
    assert [answer for *_, answer in votes(dataset)] == expected


def test_a_likely_slip_is_named(save):
    rows = "".join(f"{n},a,{'positive' if n else 'postive'}\n" for n in range(30))
    assert "Only one answer has the label 'postive'" in said(read_files(save(HEADER + rows)))


def test_free_text_is_noticed(save):
    rows = "".join(f"{n // 3},{n % 3},Remark {n}\n" for n in range(60))
    assert "look like free text" in said(read_files(save(HEADER + rows)))


def test_one_column_cannot_play_two_roles(save):
    with refused("same column"):
        read_files(save(CLEAN), Layout(task_column="label", label_column="label"))
    with refused("no annotator column"):
        read_files(save(CLEAN), Layout(task_column="annotator"))


def test_incomplete_rows_are_counted_by_line(save):
    dataset = read_files(save(HEADER + "1,a,x\n,b,x\n2,,x\n3,a,\n3,b,#N/A\n4,,\n"))
    assert votes(dataset) == [("1", "a", "x")]
    assert list(dataset.tasks) == ["1", "2", "3", "4"]
    assert dataset.omissions() == [
        "1 answer with no annotator (line 4)",
        "2 answers with no label (lines 5 and 6)",
        "1 answer with no task (line 3)",
    ]


def test_of_repeated_answers_the_latest_counts(save):
    timed = read_files(save("task,annotator,label,timestamp\n1,a,new,2026-02-01\n1,a,old,2026-01-09\n"))
    assert (votes(timed), timed.warnings) == ([("1", "a", "new")], ())
    untimed = read_files(save("task,annotator,label,date\n1,a,old,02/01/2026\n1,a,new,01/02/2026\n"))
    assert votes(untimed) == [("1", "a", "new")]
    assert "task 1 (lines 2 and 3). The last row counts" in said(untimed)


def test_lists_make_a_multiple_choice(save):
    dataset = read_files(save(HEADER + '1,a,"[""y"", ""x""]"\n1,b,"[\'x\', \'y\']"\n1,c,x\n1,d,[]\n'))
    assert [answer for *_, answer in votes(dataset)] == ['["x", "y"]', '["x", "y"]', '["x"]', "[]"]


def test_a_config_gives_each_control_its_own_column(save):
    rows = "task,annotator,Sentiment,topics,stars\n1,a,POSITIVE,quality; price,4.0\n1,b,happy,[],many\n"
    dataset = read_files(save(rows), config=CONFIG)
    assert votes(dataset, "sentiment") == [("1", "a", "positive")]
    assert votes(dataset, "topics") == [("1", "a", '["price", "quality"]'), ("1", "b", "[]")]
    assert votes(dataset, "stars") == [("1", "a", "4")]
    assert '"happy", which sentiment does not offer' in said(dataset)
    assert '"many", which stars does not offer' in said(dataset)


def test_a_label_column_needs_a_control_if_the_config_has_several(save):
    path = save(HEADER + "1,a,4\n")
    with refused("Pass --control"):
        read_files(path, config=CONFIG)
    assert votes(read_files(path, config=CONFIG, control="stars"), "stars") == [("1", "a", "4")]


def test_control_and_item_columns(save):
    dataset = read_files(save("task,control,item,annotator,label\n1,p,0,a,x\n1,p,1,a,y\n1,q,,a,z\n"))
    assert dataset.votes["p"][["item", "answer"]].to_numpy().tolist() == [[0, "x"], [1, "y"]]
    assert [control.per_item for control in dataset.config.controls.values()] == [True, False]


def test_task_data_is_what_does_not_vary_within_a_task(save):
    data = {}
    path = save("task,annotator,label,text,note\n1,a,x,,quick\n1,b,x,A kettle,slow\n")
    assert read_files(path, data=data).tasks == {"1": "A kettle"}
    assert data == {"1": {"task": "1", "text": "A kettle"}}


WIDE = "id,text,a,b,c,gold\n1,One,x,x,y,x\n2,Two,y,,y,y\n3,Three,,,,x\n"


@pytest.mark.parametrize("layout", [Layout(), Layout(wide=True)])
def test_wide(save, layout):
    dataset = read_files(save("Round 2\n" + WIDE), layout)
    assert ["".join(vote) for vote in votes(dataset)] == ["1ax", "1bx", "1cy", "2ay", "2cy"]
    assert dataset.tasks["3"].startswith("Three")
    assert "as annotators: a, b and c (not text and gold)" in said(dataset)


def test_wide_with_chosen_columns_or_no_name_for_the_tasks(save):
    dataset = read_files(save(WIDE), Layout(annotator_columns=["a", "gold"]))
    assert {annotator for _, annotator, _ in votes(dataset)} == {"a", "gold"}
    unnamed = read_files(save(",a,b\nt1,question,answer\nt2,answer,question\n"))
    assert votes(unnamed)[:2] == [("t1", "a", "question"), ("t1", "b", "answer")]


def test_a_long_table_with_unknown_names_is_not_taken_for_wide(save):
    with refused("no annotator or label column"):
        read_files(save("task,wer,urteil\n1,1,1\n1,2,2\n2,1,2\n2,2,1\n"))


def test_a_workbook_reads_as_it_looks(workbook):
    def pad(book):
        book["Answers"]["A3"].number_format = "000"

    rows = [["Round 2"], ["task", "annotator", "label"], [7, "a", 1.0], [7, "a", "1"], [8, "a", True]]
    path = workbook({"Notes": [["Read me"]], "Answers": rows}, pad)
    assert votes(read_files(path)) == [("007", "a", "1"), ("7", "a", "1"), ("8", "a", "TRUE")]


def test_a_line_break_that_excel_escaped_is_no_part_of_a_label(workbook):
    rows = [["task", "annotator", "label"], ["a_x0041_", "a", "cat_x000D_\n"], ["a_x0041_", "b", "cat"]]
    assert votes(read_files(workbook({"Answers": rows}))) == [("a_x0041_", who, "cat") for who in "ab"]


def test_a_merged_cell_counts_for_each_of_its_rows(tmp_path):
    answers = [(task, who, label) for task in "12" for who, label in zip("abc", ("x", "y", "y"), strict=True)]
    frame = pd.DataFrame(answers, columns=["task", "annotator", "label"])
    frame.set_index(["task", "annotator"]).to_excel(tmp_path / "answers.xlsx")
    assert votes(read_files(tmp_path / "answers.xlsx")) == answers


def test_a_merged_title_or_spacing_adds_no_rows(workbook):
    def merge(book):
        for cells in ("A1:C2", "A4:A5", "B4:B5", "C4:C5", "D4:D9"):
            book["Answers"].merge_cells(cells)

    rows = [["Round 2"], [], ["task", "annotator", "label"], [1, "a", "x"], [], [2, "a", "y"]]
    dataset = read_files(workbook({"Answers": rows}, merge))
    assert (votes(dataset), dataset.left_out) == ([("1", "a", "x"), ("2", "a", "y")], {})


def test_a_merged_header_names_no_task(workbook):
    rows = [
        ["task", "annotator_1", "annotator_2"],
        [None, "(north)", "(south)"],
        [1, "x", "x"],
        [2, "y", "y"],
    ]
    path = workbook({"Answers": rows}, lambda book: book["Answers"].merge_cells("A1:A2"))
    assert list(read_files(path).tasks) == ["1", "2"]


def test_formulas_that_were_never_calculated_are_reported(workbook):
    rows = [["task", "annotator_1", "annotator_2"], [1, "x", '="y"'], [2, "x", '="y"'], [3, "x", "x"]]
    warnings = read_files(workbook({"Answers": rows})).warnings
    assert sum("no saved result for 2 formulas (C2 and C3)" in warning for warning in warnings) == 1


@pytest.mark.parametrize(
    ("odd", "written"), [("\ud83d", "\\ud83d"), ("\0", "")], ids=["half an emoji", "NUL"]
)
def test_names_that_pandas_2_cannot_tell_apart_stay_apart(save, odd, written):
    rows = [{"task": f"t{odd}{number}", "annotator": "a", "label": f"x{number}"} for number in (1, 2)]
    expected = [(f"t{written}{number}", "a", f"x{number}") for number in (1, 2)]
    assert votes(read_files(save(rows, "answers.json"))) == expected


def test_sheets(workbook, monkeypatch):
    path = workbook({name: [["task", "annotator", "label"], [1, "a", name]] for name in ("One", "Two")})
    with refused(r"'One' and 'Two'.*--sheet"):
        read_files(path)
    with refused("no sheet 'Three'"):
        read_files(path, Layout(sheet="Three"))
    assert votes(read_files(path, Layout(sheet="two"))) == [("1", "a", "Two")]
    monkeypatch.setattr(limits, "MAX_WORKBOOK_BYTES", 100)
    with refused("limit of 100 bytes"):
        read_files(path)


names = st.text("abé語07,;|\t\"'\n ", max_size=4).map(lambda text: f"x{text}x".replace("\t", "t"))
distinct_names = st.lists(names, min_size=1, max_size=3, unique_by=lambda name: "".join(name.split()))


@given(st.data(), st.sampled_from(",;\t|"), st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]))
def test_any_votes_survive_any_dialect_and_order(tmp_path_factory, data, separator, encoding):
    columns = [st.sampled_from(data.draw(distinct_names)) for _ in range(3)]
    rows = data.draw(st.lists(st.tuples(*columns), min_size=1, unique_by=lambda row: row[:2]))
    order = data.draw(st.permutations(range(3)))
    path = tmp_path_factory.getbasetemp() / "drawn.csv"
    with path.open("w", encoding=encoding, newline="") as stream:
        writer = csv.writer(stream, delimiter=separator)
        writer.writerows([row[at] for at in order] for row in [("task", "annotator", "label"), *rows])
    assert votes(read_files(path)) == sorted(rows)
