import pytest

from ls_kos_plugin.inference.regions.spans.words import TOKEN


@pytest.mark.parametrize(
    "tokens",
    [
        ["Café", ",", "42"],
        ["用", "GPU", "训", "练"],
        ["दिल्ली", "।"],
        ["ที่", "นี่"],
        ["hi", "👨\u200d👩\u200d👧", "🇮🇳"],
    ],
)
def test_tokens_keep_marks_and_composed_emoji_whole(tokens):
    assert TOKEN.findall("".join(tokens)) == TOKEN.findall(" ".join(tokens)) == tokens
