"""Measure sinkscope beside NumPy, POT and PyTorch, check that the answers agree, and print a Markdown table.

    python3 solver/bench/run.py [ROW ...]
    python3 solver/bench/run.py --against COMMIT [ROW ...]

It needs Linux, Go, 4 GB of memory, an idle machine and, on Debian:

    apt-get install python3-pot python3-torch python3-threadpoolctl libopenblas0-pthread

Every time is the best of several, on the paper's problem with θ = ε, and with ε = 1e-2 unless stated.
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
from programs import Case, Programs
from rows import ROWS
from table import HEADER


def parse_arguments() -> argparse.Namespace:
    rows = "\n".join(f"  {name:12}{row.__doc__}" for name, row in ROWS.items())
    parser = argparse.ArgumentParser(
        description=__doc__, epilog=f"rows:\n{rows}", formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("rows", nargs="*", metavar="ROW", default=list(ROWS), help="what to measure (default: all)")
    parser.add_argument("--python", default="/usr/bin/python3", help="the Python with the peers (default: %(default)s)")
    parser.add_argument("--against", metavar="COMMIT", help="compare with this commit, or a checkout's folder, instead")
    arguments = parser.parse_args()
    for name in arguments.rows:
        if name not in ROWS:
            parser.error(f"no row {name!r}: choose from {', '.join(ROWS)}")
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
        for line in ROWS[name](run):
            print(line, flush=True)
            verdicts.add(line.verdict())
    return verdicts == {"met"}


def main() -> int:
    arguments = parse_arguments()
    try:
        with tempfile.TemporaryDirectory() as folder:
            if arguments.against:
                return 0 if Comparison(Path(folder), arguments.against).report(arguments.rows) else 1
            return 0 if report(Programs(Path(folder), arguments.python), arguments.rows) else 1
    except (OSError, subprocess.CalledProcessError) as error:
        print(f"run.py: {error}\nSee --help for what the benchmark needs.", file=sys.stderr)
        return 2


if __name__ == "__main__":
    sys.exit(main())
