import pytest

from ls_kos_plugin.inference.regions.spans import Span
from ls_kos_plugin.report import build_report
from ls_kos_plugin.report.kinds.spans import Excerpt
from ls_kos_plugin.report.pictures import GAP
from tests.report.span_projects import disputed, marked
from tests.support.spans import span


def picture_of(task, **options):
    return build_report(marked(task, method="majority", **options))["controls"][0]["least_certain"][0][
        "picture"
    ]


def words_by_lane(picture):
    text = picture["text"]
    return [[text[mark["start"] : mark["end"]] for mark in lane["marks"]] for lane in picture["lanes"]]


def test_each_lane_marks_its_own_words_and_says_which_agree():
    whole, part = [("北京大学", "ORG")], [("北京", "ORG")]
    picture = picture_of(disputed("🎉 昨天北京大学放假。", whole, whole, part))
    assert words_by_lane(picture) == [["北京大学"]] * 3 + [["北京"]]
    assert [lane["marks"][0]["agrees"] for lane in picture["lanes"]] == [True, True, True, False]


def test_a_long_document_shows_its_disputes_and_counts_those_that_do_not_fit():
    text = "".join(f"{'Nothing here. ' * 50}Firm{n}x " for n in range(100))
    agreed, doubted = (
        [(f"Firm{n}x", "ORG") for n in range(70)],
        [(f"Firm{n}x", "ORG") for n in range(70, 100)],
    )
    picture = picture_of(disputed(text, agreed, agreed, agreed + doubted))
    *others, own = words_by_lane(picture)
    assert len(picture["text"]) < 350
    assert others == [[], [], []]
    assert own == [words for words, _ in doubted[: 30 - picture["not_shown"]]] != []


def test_a_long_span_keeps_both_ends():
    text = "Before. Start " + "and on " * 500 + "finish. After."
    [[long], *_] = words_by_lane(picture_of(disputed(text, *[[(text[8:-7], "ORG")]] * 2, [])))
    assert long.startswith("Start and")
    assert long.endswith("on finish.")
    assert GAP in long


@pytest.mark.parametrize("letter", ["कि", "👩‍👩‍👧", "👍🏽"])
def test_a_cut_does_not_split_a_letter(letter):
    for lead in range(5):
        text = letter * 100 + "x" * lead + "y" + letter * 100
        place = text.index("y")
        assert not Excerpt(text, [Span(place, place + 1)]).text.replace(letter, "").strip(GAP + "xy")


def paragraph_span(first, start, last, end):
    value = {"start": str(first), "end": str(last), "startOffset": start, "endOffset": end}
    return {
        "from_name": "ner",
        "to_name": "text",
        "type": "paragraphlabels",
        "value": value | {"paragraphlabels": ["A"]},
    }


def test_paragraphs_count_in_utf16_and_may_be_crossed():
    xml = """<View><Paragraphs name="text" value="$text"/>
    <ParagraphLabels name="ner" toName="text"><Label value="A"/></ParagraphLabels></View>"""
    data = {"text": [{"author": "A", "text": "🎉 Oslo"}, {"author": "B", "text": "Yes, Oslo"}]}
    city, both = [paragraph_span(0, 3, 0, 7)], [paragraph_span(0, 3, 1, 3)]
    picture = picture_of((data, {"a": city, "b": city, "c": both}), xml=xml)
    assert words_by_lane(picture) == [["Oslo"]] * 3 + [["Oslo\nYes"]]


PAGE = "Read that the Bank of Lisbon has left " + "far " * 50 + "Oslo"


def html_span(words, whole_offsets=True):
    start = PAGE.index(words)
    value = {
        "start": "/p[1]",
        "end": "/p[1]",
        "startOffset": start,
        "endOffset": start + len(words),
        "text": words,
    }
    value |= {"globalOffsets": {"start": start, "end": start + len(words)}} if whole_offsets else {}
    return {
        "from_name": "ner",
        "to_name": "text",
        "type": "hypertextlabels",
        "value": value | {"hypertextlabels": ["A"]},
    }


@pytest.mark.parametrize(
    ("mark", "xml"),
    [
        (html_span, None),
        (lambda words: html_span(words, whole_offsets=False), None),
        (
            lambda words: span(words, text=PAGE),
            """<View><Text name="text" value="$text" valueType="url"/>
            <Labels name="ner" toName="text"><Label value="ORG"/></Labels></View>""",
        ),
    ],
)
def test_an_unknown_text_is_pieced_together_from_the_marked_words(mark, xml):
    results = {
        "a": [mark("Bank of Lisbon")],
        "b": [mark("Bank of Lisbon")],
        "c": [mark("the Bank"), mark("Oslo")],
    }
    picture = picture_of(("https://example.com/page", results), xml=xml)
    assert picture["only_marked_words"]
    assert picture["text"] == f"the Bank of Lisbon{GAP}Oslo"
    assert words_by_lane(picture)[2:] == [["Bank of Lisbon"], ["the Bank", "Oslo"]]


def test_a_passage_that_nobody_drew_exactly_is_pictured():
    words = [f"word{number}" for number in range(30)]
    text = " ".join(words)

    def highlight(first, last):
        return [span(" ".join(words[first:last]), text=text)]

    ends = {"a": (2, 20), "b": (4, 22), "c": (6, 24), "d": (8, 26), "e": (10, 18)}
    report = build_report(marked((text, {who: highlight(*each) for who, each in ends.items()})))
    picture = report["controls"][0]["least_certain"][0]["picture"]
    [consensus], *people = (lane["marks"] for lane in picture["lanes"])
    assert (consensus["start"], consensus["end"]) not in {(own["start"], own["end"]) for [own] in people}
