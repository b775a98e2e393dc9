from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ls_kos_plugin.errors import KosError
from ls_kos_plugin.inference.values.alignment import _best_pairs, align, disputed_words
from ls_kos_plugin.inference.values.texts import merge_texts
from ls_kos_plugin.inference.values.words import MAX_CHARACTERS, MAX_WORDS, split, text_similarity

seeded = settings(derandomize=True, deadline=None, max_examples=100)
TEXTS = st.text("ab A1.,-'\n天気กั😀", max_size=12) | st.text(max_size=12).filter(
    lambda text: "\r" not in text
)


def merged(rows, **options):
    """One row per task, and one column per annotator."""
    cells = [(task, who, text) for task, row in enumerate(rows) for who, text in enumerate(row)]
    return merge_texts(*zip(*cells, strict=True), **options)


@pytest.mark.parametrize("weighted", [True, False])
@pytest.mark.parametrize(
    ("answers", "expected"),
    [
        (["the quack brown fox", "the quick brown box", "a quick brown fox"], "the quick brown fox"),
        (["we met at noon", "we met there at noon today", "so we met there at noon"], "we met there at noon"),
        (["Hello, world!\nBye.", "hello, word\nBye.", "Hello world! Bye"], "Hello, world!\nBye."),
        (['"Stop," he sad.', '"Stop," she said.', "stop he said"], '"Stop," he said.'),
        (["Well, um, go home.", "Well, go hone.", "Will, go home."], "Well, go home."),
        (["Total: $12.50", "Total: $1250", "Totel: 12.50"], "Total: $12.50"),
        (["it is -5 outside", "it is 5 outside", "it is -5 outsde"], "it is -5 outside"),
        (["今天天汽很好。", "令天天气很好。", "今天天气很号"], "今天天气很好。"),
        (["コーヒーお飲みます", "コーヒを飲みます", "コーヒーを飲ます"], "コーヒーを飲みます"),
        (["สวัสดีคับ", "สวสดีครับ", "สวัสดิครับ"], "สวัสดีครับ"),
        (["我用iPhone 16拍照", "我用iphone 15拍照", "我用iPhone 15拍昭"], "我用iPhone 15拍照"),
        (["मुझे हिंदी पसद है", "मुझे हिदी पसंद है", "मुझ हिंदी पसंद है"], "मुझे हिंदी पसंद है"),
        (["XBC123", "ABC128", "A8C123"], "ABC123"),
        (["KX 128", "KX123", "KX 123"], "KX 123"),
        (["", "", "noise"], ""),
        (["?", "??", "?"], "?"),
    ],
)
def test_the_consensus(answers, expected, weighted):
    assert merged([answers], weighted=weighted).consensus == [expected]


def test_unrelated_words_are_not_blended():
    result = merged([["cat", "dog", "emu"]])
    assert result.consensus[0] in {"cat", "dog", "emu"}
    assert result.confidence[0] < 0.4


def test_running_text_has_only_words_that_someone_typed():
    answers = [f"they walked down to the {word} at dawn" for word in ("part", "fort", "pork")]
    assert merged([answers]).consensus[0] in answers


def test_of_two_answers_the_complete_one_wins():
    whole = "the ship left the harbour before dawn broke"
    assert merged([[whole, whole.removesuffix(" dawn broke")]]).consensus == [whole]


def test_translations_give_the_most_central_answer():
    rows = [
        [
            "Please go ahead if I am late.",
            "If I'm late, go ahead without me.",
            "Go ahead if I am delayed, please.",
        ],
        ["The hospital is ten miles away.", "It is ten miles to the hospital.", "It's 10 miles to a clinic."],
        ["Eat more slowly.", "Don't hurry, eat more slowly.", "Don't hurry your meal."],
    ]
    result = merged(rows)
    assert all(found in row for found, row in zip(result.consensus, rows, strict=True))
    assert result.consensus[2] == "Don't hurry, eat more slowly."
    assert result.confidence.max() < 0.6


def test_weights_help_and_confidence_is_the_expected_similarity():
    rng = np.random.default_rng(0)
    vocabulary = ["".join(rng.choice(list("abcdefghijklmnop"), 5)) for _ in range(300)]
    truth = rng.choice(vocabulary, (150, 12))
    rows = [
        [
            " ".join(word[:4] + "xyz"[rng.integers(3)] if rng.random() < rate else word for word in words)
            for rate in (0.03, 0.1, 0.4, 0.4, 0.4)
        ]
        for words in truth
    ]
    result = merged(rows)
    ours, plain = (
        np.mean([text_similarity(text, " ".join(words)) for text, words in zip(found, truth, strict=True)])
        for found in (result.consensus, result.vote)
    )
    assert 1 - ours < 0.8 * (1 - plain)
    assert result.confidence.mean() == pytest.approx(ours, abs=0.1)


def test_gold_does_not_choose_its_own_task():
    rows = [["red door", "red floor"], ["red floor", "red door"]]
    assert merged(rows, gold={0: "red floor", 1: "red floor"}).consensus == merged(rows).consensus


def test_similarity():
    assert text_similarity("a b c d", " a b c d\n") == text_similarity("", "") == 1
    assert text_similarity("a b c d", "a x c d") == 0.75
    assert text_similarity("It's café time.", "it’s cafe\u0301 TIME") == pytest.approx(0.9)
    assert text_similarity("a b", "") == text_similarity("12.50", "1250") == 0


def test_a_text_beyond_the_limit_is_refused():
    with pytest.raises(KosError, match="200,001 characters"):
        merged([["a", "a" * (MAX_CHARACTERS + 1)]])
    with pytest.raises(KosError, match="30,001 words"):
        merged([["天"]], gold={0: "天" * (MAX_WORDS + 1)})


def test_disputed_words():
    def shown(pieces):
        return "".join(f"[{piece.text}]" if piece.disputed else piece.text for piece in pieces)

    disputes = disputed_words(
        "We met at noon, today.",
        ["we met at noon today", "We meant that noon, today.", "So we met at noon", ""],
    )
    assert list(map(shown, disputes.answers)) == [
        "we met at noon today",
        "We [meant that] noon, today.",
        "[So] we met at noon[]",
        "[]",
    ]
    assert shown(disputed_words("今天天气很好", ["今天天汽很好"]).consensus) == "今天天[气]很好"


@seeded
@given(TEXTS, TEXTS)
def test_pieces_add_up_to_their_text(consensus, answer):
    disputes = disputed_words(consensus, [answer])
    assert "".join(piece.text for piece in disputes.consensus) == consensus.strip()
    assert "".join(piece.text for piece in disputes.answers[0]) == answer.strip()
    assert any(piece.disputed for piece in disputes.answers[0]) == (
        split(consensus).keys != split(answer).keys
    )


@seeded
@given(TEXTS, TEXTS)
def test_what_most_people_typed_comes_back_unchanged(text, other):
    result = merged([[text, other, text]], weighted=False)
    assert result.consensus == [text.strip()]
    assert 0 <= result.confidence[0] < 1


@seeded
@given(st.lists(st.text("abc", max_size=7), max_size=5))
def test_an_alignment_holds_every_word_once_and_in_order(sequences):
    columns = align(sequences)
    for row, words in enumerate(sequences):
        assert [column[row] for column in columns if column[row] is not None] == list(range(len(words)))


@pytest.mark.parametrize("shape", [(1, 1), (1, 5), (3, 7), (4, 5), (6, 6)])
def test_the_best_pairs_match_trying_every_pairing(shape):
    for scores in np.random.default_rng(0).random((20, *shape)):
        pairings = [list(enumerate(places)) for places in combinations(range(shape[1]), shape[0])]
        best = pairings[np.argmax([sum(scores[pair] for pair in pairs) for pairs in pairings])]
        assert _best_pairs(scores.tolist()) == best
        assert _best_pairs(scores.T.tolist()) == [(b, a) for a, b in best]
