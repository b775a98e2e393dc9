"""Which code page a file is in, when it is not Unicode."""

import codecs
import re
from collections.abc import Iterable

from ls_kos_plugin.libraries import chardet

#: What Excel saves as plain "CSV" on Windows in each region, and on older Macs.
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"),
    *("cp932", "gb18030", "cp949", "cp950", "mac_roman"),
)
_WESTERN = "cp1252"
#: A few accented words fit several code pages about equally. Then the commonest one should win.
_WESTERN_HEAD_START = 0.03
#: In cp1252 these are signs and rare letters, but they are common letters in Turkish, Polish or on a Mac.
#: A run of non-ASCII bytes points to another script.
_RARELY_WESTERN = re.compile(b"[\x8e\x9f\xb3\xb9\xdd\xde\xf0\xfd\xfe]|[\x80-\xff]{4}")
# No code page uses these separators as the second byte of a character.
_WORD = re.compile(rb"[^\x00-\x2f;]+")
_SAMPLE_WORDS = 5000


def is_utf8(blocks: Iterable[bytes]) -> bool:
    try:
        for _ in codecs.iterdecode(blocks, "utf-8"):
            pass
    except UnicodeError:
        return False
    return True


def guess_code_page(blocks: Iterable[bytes]) -> str | None:
    """None if nothing fits, or if it is UTF-8 with some damage, which any code page would garble."""
    words: dict[bytes, None] = {}
    for block in blocks:
        if len(words) > _SAMPLE_WORDS:
            break
        if not block.isascii():
            words |= dict.fromkeys(word for word in _WORD.findall(block) if not word.isascii())
    if 2 * sum(is_utf8([word]) for word in words) >= len(words):
        return None
    sample = b" ".join(words)
    guesses = chardet.detect_all(
        sample, ignore_threshold=True, include_encodings=(*_CODE_PAGES, "shift_jis"), compat_names=False
    )
    scores = {_usual_name(guess["encoding"]): guess["confidence"] for guess in guesses[::-1]}
    if _WESTERN in scores:
        scores[_WESTERN] += -_WESTERN_HEAD_START if _RARELY_WESTERN.search(sample) else _WESTERN_HEAD_START
    return max((page for page in _CODE_PAGES if page in scores), key=scores.__getitem__, default=None)


def _usual_name(encoding: str | None) -> str:
    name = (encoding or "").replace("-", "_")
    return {"shift_jis_2004": "cp932", "big5hkscs": "cp950"}.get(name, name)
