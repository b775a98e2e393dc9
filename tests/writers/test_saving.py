import csv
import json
import os
import stat
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ls_kos_plugin.errors import KosError
from ls_kos_plugin.readers import read_names
from ls_kos_plugin.readers.decoding.cells import escaped, unescaped
from ls_kos_plugin.writers import atomic_write, check_distinct, check_writable, write_table, write_text

FRAME = pd.DataFrame(
    {"task": ["007", "=1+1"], "label": [["a", "é"], "-1"], "votes": pd.array([3, None], "Int64")}
)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("out.csv", 'task,label,votes\n007,"[""a"", ""é""]",3\n\'=1+1,-1,\n'),
        ("out.TSV", 'task\tlabel\tvotes\n007\t"[""a"", ""é""]"\t3\n\'=1+1\t-1\t\n'),
        (
            "out.jsonl",
            '{"task": "007", "label": ["a", "é"], "votes": 3}\n'
            '{"task": "=1+1", "label": "-1", "votes": null}\n',
        ),
    ],
)
def test_the_extension_picks_the_format(tmp_path, name, expected):
    write_table(FRAME, tmp_path / name)
    assert (tmp_path / name).read_bytes().decode() == expected


@pytest.mark.parametrize("text", ["=A1", "+A1", "-1+A1", "@SUM(A1)", "\t=A1", "\r=A1", " =A1", "-", "'=A1"])
def test_formulas_become_text_even_in_the_header(tmp_path, text):
    write_table(pd.DataFrame({text: [text]}), tmp_path / "out.csv")
    with (tmp_path / "out.csv").open(newline="") as stream:
        assert list(csv.reader(stream)) == [[f"'{text}"]] * 2


@pytest.mark.parametrize("text", ["-1", "+1", "-0.5", "-1e3", "a=b", "'tis"])
def test_numbers_and_plain_text_are_untouched(text):
    assert escaped(text) == text


@given(st.text("'=+-@1.a \t\r"))
def test_the_escape_is_undone(text):
    assert unescaped(escaped(text)) == text


@given(
    st.lists(
        st.text("'=+-@1aé,;\"\r\n ", min_size=1).filter(lambda t: t == t.strip()), min_size=1, unique=True
    )
)
def test_names_survive_a_round_trip(tmp_path_factory, names):
    for name in ("drawn.csv", "drawn.tsv"):
        path = tmp_path_factory.getbasetemp() / name
        write_table(pd.DataFrame({"task": names, "votes": 1}), path)
        assert read_names(path, "task") == names


def test_half_an_emoji_stays_valid_json(tmp_path):
    write_table(pd.DataFrame({"text": ["a\ud83d"]}, dtype=object), tmp_path / "out.json")
    assert json.loads((tmp_path / "out.json").read_text()) == [{"text": "a\ud83d"}]


def test_a_failed_write_leaves_the_old_file_and_no_draft(save):
    path = save("old")
    with pytest.raises(KeyboardInterrupt), atomic_write(path) as stream:
        stream.write(b"new")
        raise KeyboardInterrupt
    assert (path.read_text(), list(path.parent.iterdir())) == ("old", [path])


def test_links_permissions_and_devices_are_kept(save, tmp_path):
    path, link = save("old"), tmp_path / "link.csv"
    path.chmod(0o600)
    link.symlink_to(path)
    write_text("new", link)
    assert (link.is_symlink(), path.read_text(), stat.S_IMODE(path.stat().st_mode)) == (True, "new", 0o600)
    os.mkfifo(pipe := tmp_path / "pipe")
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    write_text("new", pipe)
    assert (os.read(reader, 9), pipe.is_fifo()) == (b"new", True)
    os.close(reader)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("none/out.csv", "no folder"),
        (".", "is a folder"),
        ("out.xlsx", "Cannot write .xlsx"),
        ("x" * 300, "too long"),
    ],
    ids=range(4),
)
def test_an_unwritable_path_is_explained(tmp_path, name, message):
    with pytest.raises(KosError, match=message):
        check_writable(tmp_path / name)


def test_no_output_replaces_an_input_or_another_output(save, tmp_path, monkeypatch):
    path = save("answers")
    monkeypatch.chdir(tmp_path)
    Path("soft").symlink_to(path)
    Path("hard").hardlink_to(path)
    for name in ("answers.csv", "soft", "hard"):
        with pytest.raises(KosError, match="overwrite an input"):
            check_distinct([Path(name)], [path])
    with pytest.raises(KosError, match="inside the input folder"):
        check_distinct([Path("out.csv")], [tmp_path])
    with pytest.raises(KosError, match="Two outputs"):
        check_distinct([Path("out.csv"), tmp_path / "out.csv"], [path])
