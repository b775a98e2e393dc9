"""Record corrected cases again: `python -m tests.releases.values spans/json 'boxes/*'`."""

import os
import sys
import tempfile
from fnmatch import fnmatchcase

from tests.releases.values.cases import CASES
from tests.releases.values.recording import differences, recorded, store, values_of


def record(case):
    group, name = case.split("/")
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        new = values_of(case)
        os.chdir(tempfile.gettempdir())
    known = recorded(group)
    changes = list(differences(known[name], new)) if name in known else [" is new"]
    if changes:
        print(f"{case}: {len(changes)} changed", *changes[:8], sep="\n ")
        store(group, known | {name: new})


if __name__ == "__main__":
    chosen = [case for case in CASES if any(fnmatchcase(case, pattern) for pattern in sys.argv[1:])]
    if not chosen:
        sys.exit(f"No such case. {__doc__}")
    for case in chosen:
        record(case)
