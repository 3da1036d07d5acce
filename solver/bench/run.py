"""Measure sinkscope beside NumPy, POT, PyTorch and its release, check that the answers agree, and print a table.

    python3 solver/bench/run.py [--patience SECONDS] [--limit SECONDS] [ROW ...]
    python3 solver/bench/run.py --against COMMIT [ROW ...]

It needs Linux, Go, 6 GB of memory, the git history, an idle machine and, on Debian:

    apt-get install python3-pot python3-torch python3-threadpoolctl libopenblas0-pthread

Short times are the best of several. Unless stated, the problem is the paper's, with θ = ε and ε = 1e-2.
A release that is cut off gives a bound.
With --against no peer is needed, and the target is at most 5% more time and memory than the other build takes.
Exit status: 0 every target met; 1 a target missed or answers that differ; 2 something could not be run.
"""

import argparse
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from against import Comparison
from hard import HARD_ROWS
from programs import Case, Programs
from rows import ROWS, batches
from table import HEADER

ALL_ROWS = {**ROWS, batches.__name__: batches, **HARD_ROWS}
GROUPS = {"peers": [*ROWS, batches.__name__], "release": list(HARD_ROWS)}


def parse_arguments() -> argparse.Namespace:
    rows = "\n".join(f"  {name:12}{row.__doc__}" for name, row in ALL_ROWS.items())
    parser = argparse.ArgumentParser(
        description=__doc__, epilog=f"rows:\n{rows}", formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("rows", nargs="*", metavar="ROW", help="what to measure, or peers or release (default: all)")
    parser.add_argument("--patience", type=float, default=Programs.patience, metavar="SECONDS",
                        help="cut the release off after this, once it shows a target met (default: %(default)s)")
    parser.add_argument("--limit", type=float, default=Programs.limit, metavar="SECONDS",
                        help="cut it off after this in any case")
    parser.add_argument("--python", default="/usr/bin/python3", help="the Python with the peers (default: %(default)s)")
    parser.add_argument("--against", metavar="COMMIT", help="compare with this commit, or a checkout's folder, instead")
    arguments = parser.parse_args()
    known = list(ALL_ROWS)
    arguments.rows = [name for given in arguments.rows or known for name in GROUPS.get(given, [given])]
    for name in arguments.rows:
        if name not in known:
            parser.error(f"no row {name!r}: choose from {', '.join(known)}")
    return arguments


def describe(run: Programs) -> str:
    """Name the hardware and the software. This also finds a missing peer before any long work."""
    model = re.search(r"^model name\s*: (.*)$", Path("/proc/cpuinfo").read_text(), re.MULTILINE)
    processor = model[1].strip() if model else os.uname().machine
    go = subprocess.check_output(["go", "env", "GOVERSION"], text=True).strip()
    case = Case(2, 2)
    return (f"{processor}, {len(os.sched_getaffinity(0))} cores. "
            f"sinkscope built by {go}, on its {run.bench(case, 'points')['kernel']} kernel. "
            f"{run.peer(case, 'versions')['text']}.")


def report(run: Programs, names: list[str]) -> bool:
    """Print each line as it is measured, and return whether all met their targets."""
    print(describe(run), HEADER, sep="\n\n", flush=True)
    verdicts = set()
    for name in names:
        for line in ALL_ROWS[name](run):
            print(line, flush=True)
            verdicts.add(line.verdict())
    return verdicts == {"met"}


def main() -> int:
    arguments = parse_arguments()
    try:
        with tempfile.TemporaryDirectory() as folder:
            if arguments.against:
                return 0 if Comparison(Path(folder), arguments.against).report(arguments.rows) else 1
            run = Programs(Path(folder), arguments.python)
            run.patience, run.limit = arguments.patience, arguments.limit
            return 0 if report(run, arguments.rows) else 1
    except (OSError, subprocess.CalledProcessError) as error:
        print(f"run.py: {error}\nSee --help for what the benchmark needs.", file=sys.stderr)
        return 2


if __name__ == "__main__":
    sys.exit(main())
