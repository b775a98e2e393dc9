"""While reliability is unknown, second answers must link everyone."""

from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from ls_kos_plugin.consensus import Dataset, infer_consensus
from ls_kos_plugin.consensus.dataset import VOTED
from ls_kos_plugin.controls import WHOLE_TASK, parse_config
from ls_kos_plugin.inference import Responses, describe_design
from ls_kos_plugin.planning import assign
from ls_kos_plugin.planning.allocation import PAIR_COLUMNS, next_answers
from ls_kos_plugin.planning.rounds import Workload, next_round

CASE = Path(__file__).parents[1] / "data" / "cases" / "team-one-answer"
ANSWERS = pd.read_csv(CASE / "answers.csv", dtype=str)[["task", "annotator", "label"]]
TRUTH = pd.read_csv(CASE / "truth.csv", dtype=str, index_col="task")["label"]
PEOPLE, LABELS = sorted(set(ANSWERS["annotator"])), sorted(set(TRUTH))


def consensus_of(answers, seed=0):
    choices = "".join(f'<Choice value="{label}"/>' for label in LABELS)
    config = f'<View><Text name="t" value="$t"/><Choices name="c" toName="t">{choices}</Choices></View>'
    dataset = Dataset(
        title="Team",
        config=parse_config(config),
        tasks=dict.fromkeys(answers["task"], ""),
        votes={"c": answers.rename(columns={"label": "answer"}).assign(item=WHOLE_TASK)},
        work=answers[PAIR_COLUMNS].assign(outcome=VOTED, seconds=np.nan),
    )
    return infer_consensus(dataset, seed=seed)


def groups(*frames):
    """How many groups of people share no task."""
    both = pd.concat(frames)
    (task, tasks), (who, people) = pd.factorize(both["task"]), pd.factorize(both["annotator"])
    sizes = {"n_tasks": len(tasks), "n_annotators": len(people), "n_classes": 1}
    return describe_design(Responses(task=task, annotator=who, label=0 * task, **sizes), 1).groups


def owners(pairs, answers=ANSWERS):
    return answers.set_index("task").loc[pairs["task"], "annotator"].tolist()


def answered(pairs, rng):
    right = rng.random(len(pairs)) < np.where(pairs["annotator"] == "fay", 0.5, 0.92)
    true = pd.Index(LABELS).get_indexer(TRUTH[pairs["task"]])
    return pairs.assign(label=np.array(LABELS)[(true + ~right * rng.integers(1, 3, len(pairs))) % 3])


@pytest.mark.parametrize("seed", range(5))
def test_a_first_top_up_compares_everyone_with_everyone_and_finds_the_weak_one(seed):
    pairs = next_answers(consensus_of(ANSWERS, seed), add=90).pairs
    assert pairs["task"].nunique() == len(pairs) == 90
    assert all(12 <= count <= 18 for count in Counter(owners(pairs)).values())
    assert all(12 <= count <= 18 for count in pairs["annotator"].value_counts())
    assert len(set(map(frozenset, zip(owners(pairs), pairs["annotator"], strict=True)))) == 15

    after = consensus_of(pd.concat([ANSWERS, answered(pairs, np.random.default_rng(seed))]))
    assert after.controls["c"].annotators["reliability"].idxmin() == "fay"


@pytest.mark.parametrize("seed", range(5))
def test_the_fewest_answers_that_can_link_everyone_do(seed):
    assert groups(ANSWERS, next_answers(consensus_of(ANSWERS, seed), add=5).pairs) == 1


def test_a_top_up_to_a_target_links_everyone():
    chosen = next_answers(consensus_of(ANSWERS), target_error=0.15)
    assert groups(ANSWERS, chosen.pairs) == 1
    assert chosen.reached


def test_only_the_team_is_asked_and_within_its_capacities():
    held = ANSWERS["annotator"].value_counts()
    team = {"ann": held["ann"] + 10, "bob": None, "new": None}
    pairs = next_answers(consensus_of(ANSWERS), add=90, team=team, capacities=team).pairs
    assert pairs["annotator"].value_counts().to_dict().keys() == team.keys()
    assert (len(pairs), sum(pairs["annotator"] == "ann")) == (90, 10)
    assert groups(ANSWERS, pairs) == 1


def in_two_teams():
    """Everyone is measured, but only within their own three."""
    partner = dict(zip(PEOPLE, np.array(PEOPLE)[[1, 2, 0, 4, 5, 3]].tolist(), strict=True))
    seconds = ANSWERS.assign(annotator=ANSWERS["annotator"].map(partner))
    return pd.concat([ANSWERS, answered(seconds, np.random.default_rng(0))])


def test_a_top_up_links_teams_that_never_met():
    answers = in_two_teams()
    assert groups(answers) == 2
    assert groups(answers, next_answers(consensus_of(answers), add=1).pairs) == 1


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(("answers", "left"), [(ANSWERS, 20), (ANSWERS, 400), (in_two_teams(), 3000)])
def test_a_round_of_autopilot_links_everyone(answers, left, seed):
    workload = Workload(room=dict.fromkeys(PEOPLE, 10))
    pairs = next_round(consensus_of(answers), workload, left=left, target_error=0.05, excess={}, seed=seed)
    assert groups(answers, pairs) == 1


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(
    ("n_tasks", "people", "per_task"), [(600, 6, 1.2), (25, 6, 1.2), (101, 3, 2.5), (50, 2, 1.1)]
)
def test_a_fractional_plan_shares_out_its_overlap_and_links_everyone(n_tasks, people, per_task, seed):
    plan = assign(n_tasks, people, per_task, seed=seed)
    counts = np.bincount(plan.task, minlength=n_tasks)
    assert set(counts) == {int(per_task), int(per_task) + 1}
    assert counts.sum() == round(n_tasks * per_task) == len(set(zip(*plan, strict=True)))
    assert np.ptp(np.bincount(plan.annotator)) <= 1
    assert np.ptp(np.bincount(plan.annotator, counts[plan.task] > per_task)) <= 2
    assert groups(pd.DataFrame(plan._asdict())) == 1


def test_planning_a_fraction_again_changes_nothing():
    plan = assign(100, 5, 1.3)
    done = plan.task < 40
    fixed, still_open = (type(plan)(plan.task[part], plan.annotator[part]) for part in (done, ~done))
    assert np.array_equal(assign(100, 5, 1.3, seed=9, fixed=fixed, preferred=still_open), still_open)


def test_a_fraction_on_top_of_single_answers_links_everyone():
    single = assign(600, 6, 1)
    more = assign(600, 6, 1.2, fixed=single)
    assert len(more.task) == len(set(more.task)) == 120
    assert groups(pd.DataFrame(single._asdict()), pd.DataFrame(more._asdict())) == 1
