from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ls_kos_plugin import aggregate_tasks
from tests.support import shapes as s
from tests.support.answers import config, options, tag
from tests.support.kinds import rows
from tests.support.spans import NER, TEXT, about, labels_tag, relation, span, span_tasks

CASE = Path(__file__).parents[1] / "data/cases/offsets-disagree-with-text/export.json"
WITH_AND_WITHOUT = pytest.mark.parametrize("xml", [NER, None], ids=["config", "no config"])


def quoted(words, start, end=None):
    mark = span(words, text=words) | {"id": f"{words}{start}"}
    mark["value"] |= {"start": start, "end": end or start + len(words)}
    return mark


def merged(text, marks, xml=NER):
    result = aggregate_tasks(span_tasks([marks] * 3, data={"text": text, "source": "A paper"}), xml)
    places = [(row.start, row.end) for row in result.regions.itertuples() if row.start is not None]
    return places, [getattr(each, "code", each) for each in result.warnings]


def test_utf_16_offsets_are_mended_in_every_output(run):
    done = run("aggregate", CASE, "--per-region")
    assert [(row["start"], row["end"], row["text"]) for row in rows(done.out)][:2] == [
        ("3", "8", "Marta"),
        ("17", "23", "Lisbon"),
    ]
    assert "In 1 task, the offsets of spans did not give the words" in done.err
    assert run("aggregate", CASE, "--format", "conll").out.count("Marta -X- _ B-PER") == 2


@WITH_AND_WITHOUT
@pytest.mark.parametrize(
    ("text", "marks", "places"),
    [
        ("Dr. Lee joined Acme Ltd", [quoted("Lee", 0), quoted("Acme Ltd", 11)], [(4, 7), (15, 23)]),
        ("Lee has now joined Acme", [quoted("Lee", 0), quoted("Acme", 11)], [(0, 3), (19, 23)]),
        ("Dr. Lee met Lee and Bo", [quoted("Lee", 8), quoted("Bo", 16)], [(12, 15), (20, 22)]),
        ("Dr. Lee met Lee", [quoted("Lee", 0), quoted("Lee", 8)], [(4, 7), (12, 15)]),
        ("Dr. Al said Also", [quoted("Al", 0)], [(4, 6)]),
        ("Dr. New\nYork", [quoted("New\\nYork", 0, 8)], [(4, 12)]),
        ("🎉🎉 Lee Lee", [quoted("Lee", 5)], [(3, 6)]),
        ("a\r\nb\r\nLee Lee", [quoted("Lee", 4)], [(6, 9)]),
        ("a\nb\nLee Lee", [quoted("Lee", 6)], [(4, 7)]),
        ("🎉\r\n🎉\r\n🎉 Lee Lee", [quoted("Lee", 9)], [(8, 11)]),
        ("à Évora Évora", [quoted("Évora", 3, 9)], [(2, 7)]),
        ("🎉 Lee 🎉", [quoted("🎉 Lee 🎉", 0, 9)], [(0, 7)]),
    ],
    ids=[
        *("prefix", "insertion", "repeat beside another", "both repeats", "part of a word", "line break"),
        *("UTF-16", "CRLF as one", "LF as two", "UTF-16 and CRLF", "bytes", "end beyond the text"),
    ],
)
def test_a_span_moves_to_its_words(xml, text, marks, places):
    assert merged(text, marks, xml) == (places, ["offsets_mended"])


@WITH_AND_WITHOUT
@pytest.mark.parametrize("words", ["Acme  Ltd", "acme ltd", "Acme\\nLtd", "Ａcme Ltd\u200b"])
def test_a_quote_that_is_only_spelt_differently_moves_nothing(xml, words):
    assert merged("So Acme Ltd", [quoted(words, 3, 11)], xml) == ([(3, 11)], [])


@WITH_AND_WITHOUT
@pytest.mark.parametrize("text", ["Bo left Bolt for good", "Bo and Acme sued Acme"], ids=["gone", "twice"])
def test_words_that_have_no_clear_place_are_left_out_with_a_warning(xml, text):
    places, warnings = merged(text, [quoted("Bo", 0), quoted("Acme", 3)], xml)
    assert (places, warnings[0]) == ([(0, 2)], "quotes_not_found")


def test_a_text_whose_spans_are_all_lost_is_no_negative_example():
    tasks = span_tasks(*[[[span("Acme Ltd")]] * 2] * 3)
    tasks[0]["data"] = {"text": "Something else entirely"}
    assert aggregate_tasks(tasks, NER).labels["task"].tolist() == ["2", "3"]


def test_only_the_config_tells_a_shortened_text_from_a_template(run, save):
    marks = [quoted("Lee", 4)]
    assert merged("Lee came", marks) == ([(0, 3)], ["offsets_mended"])
    assert merged("Lee came", marks, None) == ([(4, 7)], ["offsets_fit_no_text"])
    done = run("aggregate", save(span_tasks([marks] * 2, data={"text": "Lee came"})), "--format", "conll")
    assert "offsets do not give the marked words" in done.err.splitlines()[-1]
    assert "--label-config" in done.err


def test_answers_from_before_and_after_an_edit_agree():
    before, after = [span("Acme Ltd")], [span("Acme Ltd", text=f"Dr. {TEXT}")]
    result = aggregate_tasks(span_tasks([before, after, before], data={"text": f"Dr. {TEXT}"}), NER)
    assert result.regions[["start", "text", "marked_by"]].to_numpy().tolist() == [[4, "Acme Ltd", 3]]


def test_attributes_relations_and_gold_follow_their_spans(run, save, tmp_path):
    xml = config(labels_tag(), tag("Choices", "sure", options("yes", "no"), 'perRegion="true"'))
    acme, york = span("Acme Ltd"), span("New York", "LOC")
    marks = [acme, about(acme, "sure", "choices", ["yes"]), york, relation(acme, york)]
    data = {"text": f"Dr. {TEXT}"}
    *items, link = aggregate_tasks(span_tasks([marks] * 2, data=data), xml).results["1"]
    assert [(each["from_name"], each["value"]["start"]) for each in items] == [
        ("ner", 4),
        ("ner", 30),
        ("sure", 4),
    ]
    assert (link["from_id"], link["to_id"]) == (items[0]["id"], items[1]["id"])
    gold = save(span_tasks([[york]], data=data), "gold.json")
    answers = save(span_tasks([[acme]] * 2, data=data))
    [row] = rows(run("aggregate", answers, "--label-config", NER, "--gold", gold, "--per-region").out)
    assert (row["start"], row["text"]) == ("30", "New York")


@pytest.mark.parametrize(
    ("lines", "place"),
    [
        (["Hi", "Dr. Lee came"], ["1", 4, 7]),
        (["Hello", "Hi", "Lee came"], ["2", 0, 3]),
        (["Hi", "🎉 Lee came"], ["1", 3, 6]),
    ],
)
def test_a_span_of_a_paragraph_moves_too(lines, place):
    mark = s.region(
        "paragraphlabels", {"start": "1", "end": "1", "startOffset": 0, "endOffset": 3, "text": "Lee"}
    )
    data = {"media": [{"author": "A", "text": line} for line in lines]}
    [found] = aggregate_tasks(span_tasks([[mark]] * 2, data=data)).results["1"]
    assert [found["value"][key] for key in ("start", "startOffset", "endOffset")] == place


@pytest.mark.parametrize(
    "content",
    [
        "task,annotator,start,end,text,label,sentence\n"
        "1,a,0,3,Lee,X,Dr. Lee came\n1,b,0,3,Lee,X,Dr. Lee came\n1,b,4,8,came,X,Dr. Lee came\n",
        '{"text": "Dr. Lee came", "_input_hash": 1, "_task_hash": 1, "_view_id": "ner_manual", '
        '"answer": "accept", "spans": [{"start": 0, "end": 3, "text": "Lee", "label": "X"}]}\n',
    ],
    ids=["table", "Prodigy"],
)
def test_other_sources_that_quote_are_mended_too(run, save, content):
    first = rows(run("aggregate", save(content), "--per-region").out)[0]
    assert (first["start"], first["end"], first["text"]) == ("4", "7", "Lee")


def test_a_time_segment_with_words_is_no_span():
    xml = s.view(s.labelled("Labels"), on='<Audio name="media" value="$media"/>')
    mark = s.region("labels", {"start": 1, "end": 4, "text": "hello"})
    [found] = aggregate_tasks(span_tasks([[mark]] * 2, data={"media": "a.wav"}), xml).results["1"]
    assert (found["value"]["start"], found["value"]["end"]) == (1, 4)


@given(st.text("ab 🎉\r\n", max_size=6), st.integers(0, len(TEXT)), st.integers(0, 3))
def test_no_edit_makes_us_write_words_that_nobody_marked(inserted, at, deleted):
    text = TEXT[:at] + inserted + TEXT[at + deleted :]
    marks = [span("Acme Ltd"), span("Bolt"), span("New York")]
    places, _ = merged(text, marks)
    written = {"".join(text[start:end].split()) for start, end in places}
    assert written <= {"AcmeLtd", "Bolt", "NewYork"}
    assert written >= {words.replace(" ", "") for words in ("Acme Ltd", "Bolt", "New York") if words in text}
