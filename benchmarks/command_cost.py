"""The time and memory of one run of `ls-kos`."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

HERE = Path(__file__).resolve().parents[1]
_PROGRAM = "from ls_kos_plugin.cli import main; main()"


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float


def cost_of(arguments: Sequence[str | Path], status: int = 0) -> Cost:
    """Run the command in a new process, which must end with `status`."""
    # An installed package has its bytecode compiled.
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    with tempfile.TemporaryFile() as output:
        start = time.perf_counter()
        # With -c, Python imports from the working directory first.
        command = [sys.executable, "-c", _PROGRAM, *arguments]
        process = subprocess.Popen(command, cwd=HERE, env=environment, stdout=output, stderr=output)
        _, ended, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        if os.waitstatus_to_exitcode(ended) != status:
            output.seek(0)
            sys.exit(output.read().decode())
    unit = 1 if sys.platform == "darwin" else 1024
    return Cost(seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * unit / 1e6)
