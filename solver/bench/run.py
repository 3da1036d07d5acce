"""Measure sinkscope beside NumPy, POT, PyTorch and its release, check that the answers agree, and print a table.

    python3 solver/bench/run.py [ROW ...]
    python3 solver/bench/run.py --against COMMIT [ROW ...]

It needs Linux, Go, 6 GB of memory, the git history, an idle machine and, on Debian:

    apt-get install python3-pot python3-torch python3-threadpoolctl libopenblas0-pthread

Short times are the best of several. Unless stated, the problem is the paper's, with θ = ε and ε = 1e-2.
With --against only NumPy is needed, and the target is at most 5% more time and memory than the other build takes.
Exit status: 0 every target met; 1 a target missed or answers that differ; 2 something could not be run.
"""

import argparse
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Callable, Iterator

from against import Comparison
from commands import OTHER_LEARNING_ROWS, Work, hard_work, learning_work, lines_of
from inputs import Inputs
from programs import Case, Programs
from rows import ROWS, batches
from table import HEADER, Line

Row = Callable[[Programs], Iterator[Line]]


def rows_of(table: Callable[[Inputs], dict[str, list[Work]]]) -> dict[str, Row]:
    """Turn a table of commands into rows, each described by its commands."""
    def row_for(name: str, description: str) -> Row:
        def row(run: Programs) -> Iterator[Line]:
            for work in table(run.inputs)[name]:
                yield from lines_of(run, work)

        row.__doc__ = description
        return row

    undrawn = Inputs(Path(), "")  # Naming a problem draws none of its arrays.
    return {name: row_for(name, "; ".join(map(str, works))) for name, works in table(undrawn).items()}


GROUPS: dict[str, dict[str, Row]] = {
    "peers": {**ROWS, batches.__name__: batches},
    "hard": rows_of(hard_work),
    "learning": {**rows_of(learning_work), **OTHER_LEARNING_ROWS},
}
ALL_ROWS = {name: row for rows in GROUPS.values() for name, row in rows.items()}


def list_rows() -> str:
    lines = []
    for group, rows in GROUPS.items():
        lines.append(f"the rows of the group {group}:")
        lines += [f"  {name:12}{row.__doc__}" for name, row in rows.items()]
    return "\n".join(lines)


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, epilog=list_rows(), formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("rows", nargs="*", metavar="ROW", help="a row to measure, or a group of rows (default: all)")
    parser.add_argument("--python", default="/usr/bin/python3", help="the Python with the peers (default: %(default)s)")
    parser.add_argument("--against", metavar="COMMIT", help="compare with this commit, or a checkout's folder, instead")
    arguments = parser.parse_args()
    known = list(ALL_ROWS)
    arguments.rows = [name for given in arguments.rows or known for name in GROUPS.get(given) or [given]]
    for name in arguments.rows:
        if name not in known:
            parser.error(f"no row {name!r}: choose from {', '.join([*GROUPS, *known])}")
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
    return verdicts <= {"met", ""}


def main() -> int:
    arguments = parse_arguments()
    try:
        with tempfile.TemporaryDirectory() as folder:
            if arguments.against:
                met = Comparison(Path(folder), arguments.python, arguments.against).report(arguments.rows)
            else:
                met = report(Programs(Path(folder), arguments.python), arguments.rows)
            return 0 if met else 1
    except (OSError, subprocess.CalledProcessError) as error:
        print(f"run.py: {error}\nSee --help for what the benchmark needs.", file=sys.stderr)
        return 2


if __name__ == "__main__":
    sys.exit(main())
