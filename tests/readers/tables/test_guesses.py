"""A guess about a table's columns must not change the labels in silence."""

import numpy as np
import pandas as pd
import pytest

from ls_kos_plugin.consensus import VoteRules
from ls_kos_plugin.readers import Layout, read_files
from tests.readers.samples import refused, said, votes

ROWS = 200


@pytest.fixture
def people(save):
    """The annotators that are found in a wide table. Each column is given as what it holds."""

    def people(layout=None, **columns):
        rng = np.random.default_rng(0)
        truth = rng.integers(0, 2, ROWS)
        kinds = {
            "good": lambda: np.where(rng.random(ROWS) < 0.9, truth, 1 - truth),
            "guess": lambda: rng.integers(0, 2, ROWS),
            "rare": lambda: rng.poisson(0.1, ROWS),
            "agrees": lambda: np.ones(ROWS, int),
            "words": lambda: np.array(["no", "yes"])[truth],
        }
        table = pd.DataFrame({name: kinds[kind]() for name, kind in columns.items()}).rename_axis("id")
        return sorted({who for _, who, _ in votes(read_files(save(table.to_csv()), layout))})

    return people


TEAM = {"north": "good", "south": "good", "west": "good"}
RATERS = {"rater1": "good", "rater2": "good"}


def test_columns_named_after_people_may_include_one_who_guesses_or_always_agrees(people):
    assert people(**TEAM, east="guess") == people(**TEAM, east="agrees") == ["east", *TEAM]


def test_counts_and_verdicts_are_known_by_their_names(people):
    assert people(**TEAM, like_count="rare", is_reply="guess", final_decision="good") == [*TEAM]
    assert people(**RATERS, hearts="rare", rater1_confidence="guess", worker1_id="guess") == [*RATERS]


def test_a_rater_with_other_labels_is_not_dropped(people):
    assert people(**RATERS, rater3="words") == [*RATERS, "rater3"]


@pytest.mark.parametrize("wide", [False, True])
@pytest.mark.parametrize(
    ("columns", "offered"),
    [
        ({**TEAM, "hearts": "rare", "boosts": "rare"}, TEAM),
        ({**RATERS, "llama": "good"}, RATERS),
        (
            {"rater1_a": "good", "rater1_b": "guess", "rater2_a": "good", "rater2_b": "guess"},
            ["rater1_a", "rater2_a"],
        ),
    ],
)
def test_weak_evidence_stops_with_the_options_that_settle_it(people, columns, offered, wide):
    with refused("as in: " + " ".join(f"--annotator-column {name}" for name in offered) + "$"):
        people(Layout(wide=wide), **columns)
    assert people(Layout(annotator_columns=[*offered]), **columns) == [*offered]


def test_columns_that_never_agree_need_the_wide_option(people):
    unrelated = dict.fromkeys(["indoor", "blurred", "colour"], "guess")
    with refused("no more often than by chance"):
        people(**unrelated)
    assert len(people(Layout(wide=True), **unrelated)) == 3


def test_a_pattern(people):
    assert people(Layout(annotator_columns=["*TH"]), **TEAM) == ["north", "south"]
    with refused(r"no column like 'x\*'"):
        people(Layout(annotator_columns=["x*"]), **TEAM)


def test_a_category_is_not_taken_for_a_wide_tables_task(save):
    path = save("task,rater1,rater2\n" + "QA,a,a\nQA,b,b\nIR,a,a\nIR,b,a\n")
    with refused(r"--task-column row$"):
        read_files(path)
    assert list(read_files(path, Layout(task_column="row")).tasks) == [*"1234"]


def test_annotators_and_labels_may_both_be_numbers(save):
    assert votes(read_files(save("bild,1,2\na,1,2\nb,2,2\n"), Layout(wide=True)))[:2] == [
        ("a", "1", "1"),
        ("a", "2", "2"),
    ]


COLLIDING = "task,annotator,label\n" + "".join(f"{task},a,{label}\n" for task in "123" for label in "xy")


def test_colliding_answers_stop_until_the_user_says_what_they_are(save):
    path = save(COLLIDING)
    with refused(r"3 of the 6 answers.*--task-column task$"):
        read_files(path)
    confirmed = read_files(path, Layout(task_column="task"))
    assert (len(votes(confirmed)), "tells the tasks apart" in said(confirmed)) == (3, True)
    shared = read_files(path, rules=VoteRules(count_repeats=True))
    assert votes(shared)[:2] == [("1", "a", "x"), ("1", "a #2", "y")]


def test_timed_revisions_and_exact_repeats_are_no_collisions(save):
    revised = "".join(f"{task},a,{label},{time}\n" for task in "123" for time, label in enumerate("xy"))
    assert {label for *_, label in votes(read_files(save("task,annotator,label,timestamp\n" + revised)))} == {
        "y"
    }
    assert len(votes(read_files(save(COLLIDING.replace("y\n", "x\n"))))) == 3


def test_a_headerless_row_that_looks_like_the_positions_is_kept(save):
    layout = Layout(task_column="1", annotator_columns=["2"], label_column="3")
    assert len(votes(read_files(save("1,2,3\n1,5,3\n2,5,1\n"), layout))) == 3
    assert len(votes(read_files(save("bild,wer,urteil\n1,5,3\n2,5,1\n"), layout))) == 2


def test_a_crowd_may_have_a_member_who_always_gives_one_label(people):
    assert len(people(**{f"w{n}": "good" for n in range(9)}, lazy="rare")) == 10


def test_a_row_of_totals_is_no_task(save):
    dataset = read_files(save("task,rater1,rater2\na,1,1\nb,1,0\nc,0,1\nTotal,2,2\n"))
    assert (list(dataset.tasks), dataset.omissions()) == ([*"abc"], ["2 numbers in a last row of totals"])


@pytest.mark.parametrize(("gap", "wide"), [(True, False), (False, True)])
def test_a_person_who_nearly_always_answers_0_is_no_flag(save, gap, wide):
    rows = [f"{n},{n % 2},{n % 2},{n % 2},{'' if gap and n % 3 == 0 else int(n == 4)}\n" for n in range(120)]
    sheet = save("task,qa,qb,qc,qd\n" + "".join(rows))
    assert read_files(sheet, Layout(wide=wide)).votes["label"]["annotator"].nunique() == 4
    if wide:
        with refused("qd could be people, or counts or flags"):
            read_files(sheet)


@pytest.mark.parametrize(
    "names",
    [
        ["len@example.com", "anna.gold@example.com", "north@example.com"],
        ["A1B2C3D4E5F6G7", "A2B2C3D4E5F6G7", "A3B2C3D4E5F6G7"],
    ],
)
def test_columns_named_after_accounts_need_no_other_evidence(people, names):
    assert people(**dict(zip(names, ["guess", "guess", "rare"], strict=True))) == sorted(names)


@pytest.mark.parametrize(("columns", "per_row"), [(4, [2]), (12, [2, 3, 5])])
def test_gaps_show_that_tasks_were_dealt_out_to_people_who_disagree(save, columns, per_row):
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.choice(["0", "1"], (ROWS, columns))).add_prefix("u").rename_axis("id")
    asked = np.array([rng.permutation(columns) < rng.choice(per_row) for _ in range(ROWS)])
    assert len(votes(read_files(save(table.where(asked).to_csv())))) == asked.sum()
    # Facts about the tasks have a few gaps too.
    with refused(r"by chance.* --wide$"):
        read_files(save(table.where(rng.random(table.shape) < 0.85).to_csv()))


def test_records_that_share_a_line_of_json_are_still_rows_of_their_own(save):
    wide = [
        {"task": task, "rater1": n, "rater2": n} for task, n in [("a", 1), ("b", 0), ("c", 1), ("Total", 2)]
    ]
    assert len(votes(read_files(save(wide)))) == 6
    own = [{"words": "Hello", "label": "x"}, {"words": "Bye", "label": "y"}]
    joined = read_files([save(own, "north.json"), save(own, "south.json")])
    assert votes(joined)[1:3] == [("1", "south", "x"), ("2", "north", "y")]
    coarse = [{"task": max(n, 3), "page": n, "annotator": who, "label": n} for n in range(12) for who in "ab"]
    with refused(r"--task-column page$"):
        read_files(save(coarse))


def test_numbers_with_thousands_separators_are_not_taken_for_classes_in_silence(save):
    rows = "".join(f'{task},{who},"{400 * task + who + 0.5:,}"\n' for task in (1, 2, 3) for who in range(3))
    assert "9 different numbers" in said(read_files(save("task,annotator,value\n" + rows)))


def test_seconds_with_a_decimal_comma(save):
    dataset = read_files(save("task;annotator;label;seconds\n1;a;x;2,5\n1;b;x;3\n"))
    assert dataset.work["seconds"].tolist() == [2.5, 3]


def test_a_list_in_a_cell_stays_valid_json(save):
    read_files(save('task,annotator,label,sizes\n1,a,x,"[1, NaN]"\n'), data=(data := {}))
    assert data["1"]["sizes"] == [1, None]
