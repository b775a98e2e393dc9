"""Find the text that spans refer to, and move them back to the words that they quote.

Offsets miss those words if the text was edited after it was labelled, or if a script counted differently.
"""

import re
import unicodedata
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import accumulate, product
from typing import Any, NamedTuple, TypeGuard

from ls_kos_plugin.controls.items import Anchor, Content, Link, Location, ResultItem
from ls_kos_plugin.controls.objects import is_address, texts_in
from ls_kos_plugin.controls.types.spans import ParagraphSpan, TextSpan, utf16_units

QuotingSpan = TextSpan | ParagraphSpan
_CHARACTER = re.compile(r"\r\n|.", re.DOTALL)


class Place(NamedTuple):
    """A plain text is one paragraph."""

    paragraph: int
    start: int
    end: int


class Mended(NamedTuple):
    items: tuple[ResultItem, ...]
    moved: int
    #: Spans whose words are gone, or are in several places. Their items are marked as unusable.
    lost: int


def guess_content(target: str, data: Mapping[str, Any], locations: Sequence[Location]) -> Content:
    """With no config: the value that holds the marked words, or else the only one that could be meant."""
    texts = texts_in(data)
    quotes = {letters(getattr(each, "text", None) or "") for each in locations} - {""}
    if not quotes:
        is_alone = len(texts) == 1 and not any(map(is_address, data.values()))
        return texts.get(target) or (next(iter(texts.values())) if is_alone else "")
    keys = sorted(texts, key=lambda key: key != target)
    spans = {key: [each for each in locations if is_quoting(each, texts[key])] for key in keys}
    fitting = [key for key in keys if any(gives_its_quote(each, texts[key]) for each in spans[key])]
    fitting = fitting or [key for key in keys if _is_shifted(spans[key], texts[key])]
    # A template can put several values into one text, and then none of them is that text.
    whole = {key: letters("".join(each)) for key, each in texts.items()}
    known = [quote for quote in quotes if any(quote in each for each in whole.values())]
    for key in fitting:
        if all(quote in whole[key] for quote in known):
            return texts[key]
    dialogues = [key for key in keys if isinstance(texts[key], tuple)]
    return texts[dialogues[0]] if dialogues and (dialogues[0] == target or len(texts) == 1) else ""


def holds_a_quote(target: str, data: Mapping[str, Any], locations: Sequence[Location]) -> bool:
    """Whether the data seem to hold the labelled text, whatever the offsets say."""
    return any(
        key == target or letters(each.text or "") in letters("".join(text))
        for key, text in texts_in(data).items()
        for each in locations
        if is_quoting(each, text)
    )


def _is_shifted(spans: Sequence[QuotingSpan], content: Content) -> bool:
    """In a way that no template explains. One only adds text, so it puts words later and never earlier."""
    return any(_recounted(span, _paragraphs(content)) for span in spans) or any(
        found and found.ends > span.ends for span, found in _relocated(spans, content).items()
    )


def mend_offsets(items: Sequence[ResultItem], contents: Mapping[str, Content]) -> Mended:
    """One annotation's items, with each span on its quoted words. Relations and attributes follow."""
    astray: dict[str, list[QuotingSpan]] = defaultdict(list)
    for item in items:
        content = contents.get(item.target, "")
        if is_quoting(item.location, content) and not gives_its_quote(item.location, content):
            astray[item.target].append(item.location)
    if not astray:
        return Mended(tuple(items), 0, 0)
    moves = {
        (target, span): found
        for target, spans in astray.items()
        for span, found in _relocated(spans, contents[target]).items()
    }
    lost = sum(found is None for found in moves.values())
    return Mended(tuple(_moved(item, moves) for item in items), len(moves) - lost, lost)


def is_quoting(location: Location | None, content: Content) -> TypeGuard[QuotingSpan]:
    """Whether it has a quote to check. The editor's quotes across paragraphs hold parts of the page too."""
    if isinstance(location, TextSpan):
        fits = isinstance(content, str)
    elif isinstance(location, ParagraphSpan):
        fits = isinstance(content, tuple) and location.start[0] == location.end[0]
    else:
        return False
    return fits and bool(content) and bool((location.text or "").strip())


def gives_its_quote(span: QuotingSpan, content: Content) -> bool:
    if isinstance(span, TextSpan):
        words = str(content[span.start : span.end]) if span.end <= len(content) else ""
    else:
        placed = span.within(content)
        words = (placed.text or "") if placed else ""
    return words == span.text or letters(words) == letters(span.text or "")


def letters(words: str) -> str:
    """What a quote keeps of its words. The editor writes a line break as a backslash and an n."""
    folded = unicodedata.normalize("NFKC", words.replace("\\n", "")).casefold()
    joined = "".join(folded.split())
    return joined if joined.isprintable() else "".join(filter(str.isprintable, joined))


def _relocated(spans: Collection[QuotingSpan], content: Content) -> dict[QuotingSpan, QuotingSpan | None]:
    """Where each quote is, or None unless one place is clearly right.

    Of several places, that is the one as far off as most other quotes are, since one edit shifts them all.
    """
    paragraphs = _paragraphs(content)
    options: dict[QuotingSpan, list[QuotingSpan]] = {}
    whole_words: set[QuotingSpan] = set()
    for span in spans:
        places = _recounted(span, paragraphs) or list(_occurrences(span.text or "", paragraphs))
        options[span] = [_at(span, place, paragraphs) for place in places]
        whole_words.update(_at(span, place, paragraphs) for place in places if _is_whole(place, paragraphs))
    support = Counter(_shift(span, each) for span, own in options.items() for each in own)
    found: dict[QuotingSpan, QuotingSpan | None] = {}
    for span, own in options.items():
        ranks = [(support[_shift(span, each)], each in whole_words) for each in own]
        best = max(ranks, default=None)
        found[span] = own[ranks.index(best)] if best and ranks.count(best) == 1 else None
    return found


def _paragraphs(content: Content) -> Sequence[str]:
    return (content,) if isinstance(content, str) else content


def _recounted(span: QuotingSpan, paragraphs: Sequence[str]) -> list[Place]:
    """The quote's place, if the offsets give it in other units."""
    (number, start), (_, end) = span.ends
    if number >= len(paragraphs):
        return []
    text, quote = paragraphs[number], letters(span.text or "")
    countings = _countings(text)
    positions = countings[0]
    for counts in countings:
        if end <= counts[-1]:
            first, last = (positions[bisect_left(counts, offset)] for offset in (start, end))
            if letters(text[first:last]) == quote:
                return [Place(number, first, last)]
    return []


@lru_cache(maxsize=8)
def _countings(text: str) -> list[list[int]]:
    """Where each character starts, in each way of counting letters and line breaks. Python's is first."""
    characters = _CHARACTER.findall(text)
    units = (len, utf16_units, lambda each: len(each.encode("utf-8", "surrogatepass")))
    countings = []
    for width, line_break in product(units, (None, 1, 2)):
        widths = (line_break if line_break and each[-1] == "\n" else width(each) for each in characters)
        countings.append(list(accumulate(widths, initial=0)))
    return countings


def _occurrences(quote: str, paragraphs: Sequence[str]) -> Iterator[Place]:
    words = quote.replace("\\n", " ").split()
    pattern = re.compile(r"(?:\s|\\n)+".join(map(re.escape, words)))
    for number, text in enumerate(paragraphs if words else ()):
        yield from (Place(number, *match.span()) for match in pattern.finditer(text))


def _is_whole(place: Place, paragraphs: Sequence[str]) -> bool:
    text = paragraphs[place.paragraph]
    return not (text[place.start - 1 : place.start].isalnum() or text[place.end : place.end + 1].isalnum())


def _at(span: QuotingSpan, place: Place, paragraphs: Sequence[str]) -> QuotingSpan:
    if isinstance(span, TextSpan):
        return TextSpan(place.start, place.end, span.text)
    number, start, end = place
    first, last = ((number, utf16_units(paragraphs[number][:offset])) for offset in (start, end))
    return ParagraphSpan(first, last, span.text)


def _shift(span: QuotingSpan, found: QuotingSpan) -> tuple[int, int]:
    (paragraph, start), (new_paragraph, new_start) = span.ends[0], found.ends[0]
    return new_paragraph - paragraph, new_start - start


def _moved(item: ResultItem, moves: Mapping[tuple[str, Any], QuotingSpan | None]) -> ResultItem:
    def follow(anchor: Anchor) -> Anchor | None:
        location = moves.get((anchor.target, anchor.location), anchor.location)
        return anchor._replace(location=location) if location else None

    if isinstance(item.raw, Link):
        source, destination = follow(item.raw.source), follow(item.raw.destination)
        link = item.raw._replace(source=source, destination=destination) if source and destination else None
        return item._replace(raw=link)
    location = moves.get((item.target, item.location), item.location)
    raw = None if item.location and not location else item.raw
    return item._replace(location=location, raw=raw, parent=item.parent and follow(item.parent))
