import random

import numpy as np
import pytest

from ls_kos_plugin.inference.regions.candidates import (
    MAJORITY_THRESHOLD,
    THRESHOLD,
    Region,
    RegionTask,
    chosen,
)
from ls_kos_plugin.inference.regions.spans import Span, infer_spans, trimmed
from tests.inference.regions.spans.crowds import Annotator, simulate

TEXT = "The Bank of New York hired Ada Lovelace in Paris ."
BANK, CITY, ADA, PARIS = (4, 20, "ORG"), (12, 20, "LOC"), (27, 39, "PER"), (43, 48, "LOC")
GOOD, SPAMMER, LAZY = Annotator(), Annotator(0.3, 0.6, 0.5, 0.5), Annotator(finds=0.3)


def task(*answers):
    return RegionTask(
        {who: [Region(Span(a, b), label) for a, b, label in answer] for who, answer in enumerate(answers)}
    )


def candidates_of(tasks, texts, weighted=True):
    return infer_spans(tasks, texts, weighted=weighted).candidates


def merged(*answers, text=TEXT, weighted=True):
    [found] = candidates_of([task(*answers)], [text], weighted=weighted)
    threshold = THRESHOLD if weighted else MAJORITY_THRESHOLD
    return {(*one.region.shape, one.region.label): one for one in chosen(found, threshold)}


def f1(found, truths, threshold=THRESHOLD):
    consensus = [{one.region for one in chosen(candidates, threshold)} for candidates in found]
    pairs = list(zip(consensus, truths, strict=True))
    return 2 * sum(len(a & set(b)) for a, b in pairs) / sum(len(a) + len(b) for a, b in pairs)


either_method = pytest.mark.parametrize("weighted", [True, False])


@either_method
@pytest.mark.parametrize("text", [TEXT, ""])
def test_rival_boundaries_and_labels_give_one_span_that_stands_for_all(weighted, text):
    answers = [PARIS, ADA], [ADA], [ADA], [(27, 30, "PER")], [(27, 39, "ORG")]
    found = merged(*answers, text=text, weighted=weighted)
    assert list(found) == [ADA]
    assert found[ADA].sources == ((0, 1), (1, 0), (2, 0), (3, 0), (4, 0))


@either_method
def test_a_tie_between_boundaries_gives_one_of_them(weighted):
    assert len(merged([ADA], [(27, 30, "PER")], weighted=weighted)) == 1


@either_method
@pytest.mark.parametrize("inner", [CITY, (12, 20, "ORG"), (4, 20, "LOC"), (12, 26, "ORG"), (4, 19, "ORG")])
def test_spans_that_people_marked_together_both_survive(weighted, inner):
    found = merged([BANK, inner], [inner, BANK], [BANK], weighted=weighted)
    assert set(found) == {BANK, inner}
    assert found[inner].sources == ((0, 1), (1, 0))


@either_method
def test_loose_boundaries_of_nested_spans_join_the_right_span(weighted):
    found = merged([BANK, CITY], [BANK, CITY], [(0, 20, "ORG"), (16, 20, "LOC")], weighted=weighted)
    assert {span: one.sources for span, one in found.items()} == {
        BANK: ((0, 0), (1, 0), (2, 0)),
        CITY: ((0, 1), (1, 1), (2, 1)),
    }


def test_rivals_in_different_layers_do_not_both_come_out():
    [found] = candidates_of([task([(0, 20, "A"), (18, 30, "B")], [(18, 39, "B"), (35, 40, "C")])], [""])
    assert sum(not one.excluded for one in found if one.region.label == "B") == 1


def test_one_persons_fragments_are_one_source():
    assert merged([ADA], [ADA], [(27, 30, "PER"), (31, 39, "PER")])[ADA].sources == ((0, 0), (1, 0), (2, 1))


def test_spans_that_only_touch_are_no_rivals():
    assert len(merged([(0, 2, "A")], [(2, 4, "A")], text="北京大学", weighted=False)) == 2


def test_the_plain_vote_is_a_share_and_counts_empty_answers_but_not_repeats():
    [found] = candidates_of([task([ADA, ADA, PARIS], [ADA], [], [])], [TEXT], weighted=False)
    assert [one.score for one in found] == [0.5, 0.25]


def test_empty_answers_count_against_a_span():
    assert merged([ADA], [], [], [], []) == {}


def test_stray_spaces_are_no_disagreement():
    assert merged([(26, 39, "PER")], [(27, 40, "PER")]) == merged([ADA], [ADA])


@pytest.mark.parametrize(
    ("text", "span", "expected"),
    [
        ("a\u3000北京\n\u200bb", (1, 6), (2, 4)),
        ("a  b", (1, 3), (1, 3)),
        ("", (2, 5), (2, 5)),
        (" 👩\u200d💻 ", (0, 5), (1, 4)),
    ],
)
def test_trimmed(text, span, expected):
    assert trimmed(Span(*span), text) == expected


@pytest.mark.parametrize(
    ("text", "marked"),
    [
        ("我在北京大学读书", "北京大学"),
        ("मैं दिल्ली में हूँ", "दिल्ली"),
        ("ฉันอยู่ที่กรุงเทพมาก", "กรุงเทพ"),
        ("hi 👨\u200d👩\u200d👧 there", "👨\u200d👩\u200d👧"),
        ("Donaudampfschiff", "dampf"),
    ],
)
def test_any_script_and_any_part_of_a_word(text, marked):
    start = text.index(marked)
    span = (start, start + len(marked), "A")
    assert list(merged([span], [span], [(0, span[1], "A")], text=text)) == [span]


@pytest.mark.parametrize("n_labels", [1, 50])
@pytest.mark.parametrize(("people", "low", "high"), [(1, 0.4, 0.8), (2, 0.85, 1), (3, 0.9, 1)])
def test_a_small_team_that_agrees(people, low, high, n_labels):
    tasks, texts, truths = simulate([Annotator(1, 0, 0, 0)] * people, 5, n_labels)
    found = candidates_of(tasks, texts)
    assert f1(found, truths) == 1
    assert all(low < one.score < high for candidates in found for one in candidates)


@pytest.mark.parametrize(("people", "least"), [(1, THRESHOLD), (2, 0.8)])
def test_words_do_not_overrule_a_span_that_everyone_marked(people, least):
    tasks = [task([ADA], [ADA])] * 200 + [task(*[[(21, 26, "ODD")]] * people)]
    assert candidates_of(tasks, [TEXT] * 201)[-1][0].score > least


@either_method
def test_nothing_to_merge(weighted):
    only_gold = RegionTask({}, [Region(Span(0, 3), "A")])
    assert candidates_of([], [], weighted=weighted) == []
    assert candidates_of([task([], []), task(), only_gold], [TEXT] * 3, weighted=weighted) == [[], [], []]


@pytest.mark.parametrize("span", [(3, 3), (5, 2), (-1, 2)])
def test_an_impossible_span_is_refused(span):
    with pytest.raises(ValueError, match="0 <= start < end"):
        merged([(*span, "A")])


def test_words_settle_a_tie():
    others = [task([ADA], [ADA])] * 20
    [*_, found] = candidates_of([*others, task([(21, 39, "PER")], [ADA])], [TEXT] * 21)
    assert [one.region.shape for one in chosen(found, THRESHOLD)] == [ADA[:2]]


def test_a_span_of_spaces_survives():
    assert list(merged([(3, 5, "A")], [(3, 5, "A")], text="two  spaces")) == [(3, 5, "A")]


@pytest.mark.parametrize(("usual", "is_slip"), [(PARIS, True), ((43, 46, "LOC"), False)])
def test_cutting_a_word_is_a_slip_unless_the_project_does_it(usual, is_slip):
    tasks = [task([usual], [usual])] * 40 + [task([(27, 37, "PER")], [ADA])]
    cut, whole = candidates_of(tasks, [TEXT] * 41)[-1]
    assert cut.score == pytest.approx(0 if is_slip else whole.score, abs=0.05)
    assert whole.score > 0.2


@pytest.mark.parametrize("answers", [([ADA], [ADA], []), ([ADA], [ADA], [(27, 30, "PER")])])
def test_words_do_not_overrule_most_of_a_good_team(answers):
    tasks = [task([BANK], [BANK], [BANK])] * 4 + [task(*answers)]
    assert [c.region.shape for c in chosen(candidates_of(tasks, [TEXT] * 5)[-1], THRESHOLD)] == [ADA[:2]]


def test_selecting_a_whole_document_by_mistake_harms_no_other_span():
    names = [(27 + 50 * n, 39 + 50 * n, "PER") for n in range(100)]
    found = merged(names, names, [(0, 5000, "PER")], text=TEXT * 100)
    assert list(found) == names
    assert all(len(one.sources) == 2 for one in found.values())


def test_unread_texts_change_nothing():
    tasks, texts, _ = simulate([GOOD] * 3, 20)
    assert candidates_of(tasks + [task()] * 20, texts * 2)[:20] == candidates_of(tasks, texts)


@pytest.mark.parametrize("known_text", [True, False])
def test_the_model_beats_the_vote_in_a_mixed_team(known_text):
    tasks, texts, truths = simulate([GOOD, GOOD, SPAMMER, SPAMMER, LAZY, LAZY], 300, per_task=3)
    texts = texts if known_text else [""] * 300
    vote = f1(candidates_of(tasks, texts, weighted=False), truths, MAJORITY_THRESHOLD)
    assert f1(candidates_of(tasks, texts), truths) > vote + 0.15


@pytest.mark.parametrize("n_tasks", [20, 300])
@pytest.mark.parametrize("careful", [GOOD, Annotator(invents=0.1, loose=0, confuses=0)])
def test_the_model_is_as_good_as_the_vote_among_careful_equals(careful, n_tasks):
    tasks, texts, truths = simulate([careful] * 3, n_tasks)
    vote = f1(candidates_of(tasks, texts, weighted=False), truths, MAJORITY_THRESHOLD)
    assert f1(candidates_of(tasks, texts), truths) > vote - max(
        0.005, 0.4 / n_tasks
    )  # one tie can go either way


@pytest.mark.parametrize(
    ("faulty", "their_answer"),
    [(Annotator(loose=0.7), (27, 42, "L0")), (Annotator(confuses=0.8), (27, 39, "L1"))],
)
def test_the_more_careful_person_wins_a_dispute(faulty, their_answer):
    tasks, _, _ = simulate([GOOD, faulty, GOOD, GOOD], 100)
    [*_, found] = candidates_of([*tasks, task([(27, 39, "L0")], [their_answer])], [""] * 101)
    assert [one.region for one in chosen(found, THRESHOLD)] == [Region(Span(27, 39), "L0")]


def test_a_lone_mark_is_judged_by_who_made_it_and_who_did_not():
    tasks, _, _ = simulate([GOOD, LAZY, Annotator(invents=0.8), GOOD, GOOD], 100)
    mark = [Region(Span(0, 4), "L0")]
    disputes = [RegionTask({marker: mark, silent: []}) for marker, silent in [(0, 1), (0, 3), (2, 3)]]
    against_lazy, against_good, invented = (
        c[0].score for c in candidates_of(tasks + disputes, [""] * 103)[-3:]
    )
    assert against_lazy > against_good + 0.1 > invented + 0.2


def with_gold(tasks, truths, n):
    return [RegionTask(one.answers, truths[i] if i < n else None) for i, one in enumerate(tasks)]


def test_gold_tells_which_of_two_people_is_right():
    tasks, texts, truths = simulate([GOOD, Annotator(confuses=0.8)], 200)
    informed = candidates_of(with_gold(tasks, truths, 40), texts)
    assert f1(informed[40:], truths[40:]) > f1(candidates_of(tasks, texts)[40:], truths[40:]) + 0.1


def test_a_gold_task_is_scored_by_its_votes():
    tasks, texts, truths = simulate([GOOD, GOOD, SPAMMER], 100)
    plain, informed = (candidates_of(with_gold(tasks, truths, n), texts)[0] for n in (0, 1))
    assert [(one.region, one.excluded) for one in informed] == [(one.region, one.excluded) for one in plain]
    assert [one.score for one in informed] == pytest.approx([one.score for one in plain], abs=0.03)


def tangle(seed):
    """Tasks full of ties and of spans that overlap in every way."""
    rng = random.Random(seed)

    def answer():
        starts = [rng.randrange(10) for _ in range(rng.randrange(4))]
        return list({Region(Span(a, a + rng.randint(1, 5)), rng.choice("AB")): 0 for a in starts})

    return [
        RegionTask(
            {who: answer() for who in rng.sample(range(5), rng.randrange(5))}, rng.choice([None, answer()])
        )
        for _ in range(rng.randint(1, 8))
    ]


@either_method
@pytest.mark.parametrize("seed", range(30))
def test_the_order_of_tasks_annotators_and_spans_does_not_matter(seed, weighted):
    def outcome(tasks, rename):
        found = candidates_of(tasks, ["ab,cd,ab,e,cd,ab"] * len(tasks), weighted=weighted)
        return [
            [
                (c.region, c.score, c.excluded, {(rename(w), t.answers[w][i]) for w, i in c.sources})
                for c in cs
            ]
            for t, cs in zip(tasks, found, strict=True)
        ]

    tasks = tangle(seed)
    turned = [RegionTask({9 - who: a[::-1] for who, a in t.answers.items()}, t.gold) for t in tasks[::-1]]
    assert outcome(turned, lambda who: 9 - who)[::-1] == outcome(tasks, lambda who: who)


@pytest.mark.parametrize("seed", range(30))
def test_every_mark_has_a_candidate_and_what_everyone_marked_is_kept(seed):
    tasks = tangle(seed)
    for one, found in zip(tasks, candidates_of(tasks, [""] * len(tasks)), strict=True):
        marks = {(who, place) for who, answer in one.answers.items() for place in range(len(answer))}
        assert {source for candidate in found for source in candidate.sources} == marks
        assert all(np.isfinite(candidate.score) and 0 <= candidate.score < 1 for candidate in found)
        kept = [candidate.region for candidate in chosen(found, THRESHOLD)]
        assert len(set(kept)) == len(kept)
        for region in set.intersection(*map(set, one.answers.values() or [[]])):
            start, end = region.shape
            assert any(
                k.label == region.label and k.shape.start <= start and end <= k.shape.end for k in kept
            )


@pytest.mark.parametrize(("people", "with_habit"), [(3, 1), (4, 1), (5, 1), (10, 2)])
def test_a_phrase_that_a_few_keep_marking_does_not_vouch_for_itself(people, with_habit):
    tasks, texts, _ = simulate([Annotator(finds=0.6)] * people, 150)
    habit = Region(Span(len(texts[0]) + 1, len(texts[0]) + 6), "L0")
    for number in range(60):
        texts[number] += " PR 15"
        for who in range(with_habit):
            tasks[number].answers[who].append(habit)
    assert not any(
        one.region == habit for found in candidates_of(tasks, texts) for one in chosen(found, THRESHOLD)
    )
