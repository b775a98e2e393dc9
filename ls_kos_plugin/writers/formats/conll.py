"""CoNLL 2003: a token per line, with a tag that begins or continues a span."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

from ls_kos_plugin.consensus import Consensus, TaskData
from ls_kos_plugin.controls import Content
from ls_kos_plugin.controls.offsets import guess_content, holds_a_quote
from ls_kos_plugin.controls.types.spans import HtmlSpan, Spans
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.inference.regions.spans import Span
from ls_kos_plugin.inference.regions.spans.words import TOKEN
from ls_kos_plugin.writers.base import Export, ExportOptions, OutputFormat
from ls_kos_plugin.writers.regions import marks_regions
from ls_kos_plugin.writers.tables import own_data
from ls_kos_plugin.writers.training_sets import Example, Tally, examples, fitting_controls

#: Starts each text. spaCy knows it only in this form, and without it makes one document of all that follow.
_DOCUMENT = "-DOCSTART- -X- O O\n\n"
_WORD = re.compile(r"\S+")


def _render(consensus: Consensus, data: TaskData, options: ExportOptions) -> Export:
    tally = Tally("conll", "text")
    found = list(examples(consensus, fitting_controls(consensus, (Spans,), "spans of text", tally), tally))
    if any(isinstance(each.location, HtmlSpan) for example in found for each in example.regions):
        raise KosError(
            "`format='conll'` needs plain text, and these spans are on HyperText. Use `per_region` instead.",
            code="format_does_not_fit",
        )
    keys = _text_keys(consensus, data)
    documents = []
    for example in found:
        values = own_data(data.get(example.subject[0], {}))
        content = _content(consensus, example, values, keys)
        if "".join(content).strip():
            documents.append(_DOCUMENT + "".join(_lines(example, content, tally)) + "\n")
        elif holds_a_quote(example.target, values, [each.location for each in example.regions]):
            tally.drop(example, "whose spans' offsets do not give the marked words")
        else:
            tally.drop(example, "whose words are not in the source (give them in a column called text)")
    return tally.export("".join(documents))


def _text_keys(consensus: Consensus, data: TaskData) -> dict[str, str]:
    """By object, the key of the data that spans were found to refer to."""
    keys: dict[str, str] = {}
    for task, contents in consensus.dataset.contents.items():
        for target in contents.keys() - keys.keys():
            for key, value in data.get(task, {}).items():
                if contents[target] and guess_content(key, {key: value}, ()) == contents[target]:
                    keys[target] = key
    return keys


def _content(consensus: Consensus, example: Example, data: dict[str, Any], keys: dict[str, str]) -> Content:
    dataset, target = consensus.dataset, example.target
    if known := dataset.contents.get(example.subject[0], {}).get(target):
        return known
    if target in dataset.config.objects:
        return dataset.config.objects[target].content(data)
    key = keys.get(target, "")
    return guess_content(key, {key: data[key]}, ()) if key in data and not example.regions else ""


def _lines(example: Example, content: Content, tally: Tally) -> Iterator[str]:
    """A token has one tag. Of spans that overlap, the outer one is kept, or else the likelier."""
    places: list[Any] = [each.location for each in example.regions]
    text, spans = type(places[0]).lay_out(places, content) if places else ("", {})
    text = text or (content if isinstance(content, str) else "\n".join(content))
    tokens = _tokens(text, list(spans.values()))
    starts, tags, written = [start for start, _ in tokens], ["O"] * len(tokens), 0

    def rank(place: int) -> tuple[bool, float]:
        own = spans[places[place]]
        is_inner = any(
            own != each and each.start <= own.start and own.end <= each.end for each in spans.values()
        )
        return is_inner, -example.regions[place].score

    covered = [range(*(bisect_left(starts, end) for end in spans[place])) for place in places]
    overlap = sum(map(len, covered)) > len(set().union(*covered))
    for place in sorted(range(len(places)), key=rank) if overlap else range(len(places)):
        if not covered[place] or any(tags[token] != "O" for token in covered[place]):
            tally.left_out["span", "under another" if covered[place] else "with no words"] += 1
            continue
        label = "+".join("_".join(name.split()) for name in example.regions[place].names)
        for token in covered[place]:
            tags[token] = f"{'B' if token == covered[place][0] else 'I'}-{label}"
        written += 1
    tally.add(written)
    return (f"{text[start:end]} -X- _ {tag}\n" for (start, end), tag in zip(tokens, tags, strict=True))


def _tokens(text: str, spans: Sequence[Span]) -> list[tuple[int, int]]:
    """Words and signs, or single characters in scripts without spaces. A span's ends also end a token."""
    cuts = sorted({end for span in spans for end in span})
    # Readers split a line at whatever Python takes for a space, which is more than `TOKEN` does.
    words = (word.span() for word in _WORD.finditer(text))
    return [
        piece
        for start, end in (token.span() for word in words for token in TOKEN.finditer(text, *word))
        for piece in pairwise([start, *cuts[bisect_right(cuts, start) : bisect_left(cuts, end)], end])
    ]


FORMATS = [
    OutputFormat(
        name="conll",
        title="CoNLL 2003",
        extensions=(".conll", ".iob", ".bio"),
        render=_render,
        cannot_omit=marks_regions,
    )
]
