"""Short commands start quickly because they import little. benchmarks/start_up.py measures how quickly."""

import subprocess
import sys

import pytest

import ls_kos_plugin
from ls_kos_plugin.cli import COMMANDS
from ls_kos_plugin.inference.classes.infer import ESTIMATORS
from ls_kos_plugin.methods import METHODS

UNUSED_BY_A_TABLE = (
    "chardet cv2 filelock flask httpx jinja2 label_studio_sdk matplotlib narwhals openpyxl pydantic "
    "requests rich.progress scipy.ndimage scipy.optimize scipy.stats shapely "
    "ls_kos_plugin.report ls_kos_plugin.studio"
)
UNUSED_BY_HELP = f"{UNUSED_BY_A_TABLE} numpy pandas scipy ls_kos_plugin.cli.commands"

PROGRAM = """
import contextlib, io, sys
from ls_kos_plugin.cli import main
for arguments, status in {runs!r}:
    sys.argv = ["ls-kos", *arguments]
    try:
        with contextlib.redirect_stdout(io.StringIO()):
            main()
    except SystemExit as stop:
        assert stop.code == status, arguments
print(*sys.modules)
"""


def imported_by(runs):
    """The modules of a new process after each run: its arguments, and the exit status that it must have."""
    done = subprocess.run([sys.executable, "-c", PROGRAM.format(runs=runs)], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return set(done.stdout.split())


def test_help_and_mistakes_import_none_of_the_work():
    runs = [([*command, "--help"], 0) for command in [(), *zip(COMMANDS)]]
    runs += [(["--version"], 0), (["aggregate", "--ouptut"], 2), (["agregate"], 2)]
    runs += [(["aggregate", "answers.csv", "--method", "mean"], 1), (["plan"], 1)]
    assert not imported_by(runs) & set(UNUSED_BY_HELP.split())


def test_a_small_table_imports_only_what_it_uses(tmp_path):
    source, output = tmp_path / "answers.csv", tmp_path / "labels.csv"
    rows = (f"{task},{who},{'xy'[task * (who > 0) % 2]}\n" for task in range(20) for who in range(3))
    source.write_text("task,annotator,label\n" + "".join(rows))
    modules = imported_by([(["aggregate", str(source), "-o", str(output)], 0)])
    assert len(output.read_text().splitlines()) == 21
    assert not modules & set(UNUSED_BY_A_TABLE.split())


def test_every_public_name_loads_on_first_use():
    for name in [*ls_kos_plugin.__all__, "report"]:
        assert ls_kos_plugin.__getattr__(name).__name__.endswith(name)
    assert set(ls_kos_plugin.__all__) <= set(dir(ls_kos_plugin))
    with pytest.raises(AttributeError, match="agregate"):
        ls_kos_plugin.agregate  # noqa: B018


def test_every_method_in_the_help_has_an_estimator():
    assert tuple(ESTIMATORS) == METHODS
