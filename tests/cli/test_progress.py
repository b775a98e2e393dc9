import os
import subprocess
import sys
from contextlib import suppress

import pytest

from ls_kos_plugin.readers import read_files

PROGRAM = "from ls_kos_plugin.cli import main, source; source._QUICK_SECONDS = {}; main()"
READING = ["Reading (MB)", "Collecting the answers", "Merging"]


def table(path, people="abc", note=""):
    rows = (f"{task},{who},{'xy'[task % 2]},{note}\n" for task in range(20) for who in people)
    path.write_text("task,annotator,label,note\n" + "".join(rows))
    return path


def on_a_terminal(*arguments, quick_seconds=0):
    """What the command sends to a pseudo-terminal."""
    screen, terminal = pytest.importorskip("pty").openpty()
    command = [sys.executable, "-c", PROGRAM.format(quick_seconds), *arguments]
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "100"}
    with subprocess.Popen(command, stdout=terminal, stderr=terminal, env=environment) as process:
        os.close(terminal)
        shown = b""
        with (
            suppress(OSError),
            os.fdopen(screen, "rb", buffering=0) as stream,
        ):  # Linux ends it with an error.
            while piece := stream.read(4096):
                shown += piece
    assert process.returncode == 0, shown
    return shown.decode()


@pytest.mark.parametrize(("command", "last"), [("aggregate", "Writing"), ("report", "Building the report")])
def test_a_terminal_shows_each_stage_and_gets_its_cursor_back(tmp_path, command, last):
    shown = on_a_terminal(command, table(tmp_path / "answers.csv"), "-o", tmp_path / "out")
    places = [shown.index(stage) for stage in (*READING, last, "Wrote")]
    assert places == sorted(places)
    assert shown.rindex("\x1b[?25h") > shown.rindex("\x1b[?25l")


def test_quick_work_shows_no_bar(tmp_path):
    shown = on_a_terminal("aggregate", table(tmp_path / "answers.csv"), quick_seconds=3600)
    assert "task,control,label" in shown
    assert not any(stage in shown for stage in READING)


def test_a_pipe_gets_no_bar(run, tmp_path, monkeypatch):
    monkeypatch.setattr("ls_kos_plugin.cli.source._QUICK_SECONDS", 0)
    monkeypatch.setenv("FORCE_COLOR", "1")
    done = run("aggregate", table(tmp_path / "answers.csv"), "-o", tmp_path / "labels.csv")
    assert "Wrote 20 labels" in done.err
    assert "\x1b" not in done.err


def test_reading_moves_forwards_through_all_the_files(tmp_path):
    for people in ("ab", "cd"):
        table(tmp_path / f"{people}.csv", people, note="n" * 60_000)
    reports = []
    read_files(tmp_path, progress=lambda *report: reports.append(report))
    reading = [(done, total) for stage, done, total in reports if stage == READING[0]]
    assert reading == sorted(reading)
    assert set(reading) == {(done, 5) for done in range(6)}
