"""Time `make demo` in a clean clone, with empty caches and no uv, until it prints its links.

python benchmarks/first_demo.py
"""

import os
import signal
import subprocess
import sys
import tempfile
import time
from itertools import pairwise
from pathlib import Path

ROOT = Path(__file__).parents[1]


def time_demo(clone: Path, caches: Path) -> tuple[float, float]:
    """The seconds until the links, and the longest silence."""
    folders = [folder for folder in os.get_exec_path() if not Path(folder, "uv").exists()]
    environment = {
        name: value for name, value in os.environ.items() if name not in ("PYTHONPATH", "LABEL_STUDIO_BIN")
    }
    environment |= {
        "PATH": os.pathsep.join(folders),
        "PIP_CACHE_DIR": str(caches / "pip"),
        "UV_CACHE_DIR": str(caches / "uv"),
    }
    times = [time.monotonic()]
    with subprocess.Popen(
        ["make", "demo", f"PYTHON={sys.executable}"],
        cwd=clone,
        env=environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        preexec_fn=os.setpgrp,
    ) as demo:
        try:
            for line in demo.stdout:
                times.append(time.monotonic())
                print(f"{times[-1] - times[0]:5.0f}  {line}", end="", file=sys.stderr)
                if "Quality report" in line:
                    return times[-1] - times[0], max(b - a for a, b in pairwise(times))
        finally:
            os.killpg(demo.pid, signal.SIGINT)
            demo.stdout.read()
    raise SystemExit("The demo printed no link.")


def cpu_of_children() -> float:
    return os.times().children_user + os.times().children_system


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        clone = Path(folder, "clone")
        subprocess.run(["git", "clone", "--quiet", ROOT, clone], check=True)
        before = cpu_of_children()
        seconds, silence = time_demo(clone, Path(folder))
        cpu = cpu_of_children() - before
    print(f"{seconds:.0f} s, silent for at most {silence:.0f} s, {cpu:.0f} s of CPU")


if __name__ == "__main__":
    main()
