"""Measure matsym against its peers and its targets:  python benchmarks/run.py [PART ...]

Needs a C compiler and  pip install ".[benchmark]".  Times are medians of several runs, and the things
compared take turns, so that their ratios mean something on a busy machine.
"""

import argparse
import os
import platform
import subprocess
from pathlib import Path

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ[variable] = "1"

import derivation  # noqa: E402
import evaluators  # noqa: E402
import scaling  # noqa: E402

PARTS = {
    "evaluators": evaluators.against_peers,
    "gradient": evaluators.gradient,
    "others": evaluators.other_formulas,
    "growth": scaling.growth,
    "derivation": derivation.against_linsolve,
    "ends": derivation.end_pairs,
    "table": scaling.long_table,
}


def machine() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text().splitlines() if cpuinfo.exists() else []
    processor = next(
        (line.split(": ")[1] for line in lines if line.startswith("model name")), platform.machine()
    )
    compiler = subprocess.run(["cc", "--version"], capture_output=True, text=True).stdout.splitlines()[0]
    return f"{processor}, {os.cpu_count()} cores; Python {platform.python_version()}; {compiler}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"{', '.join(PARTS)}; default: all")
    parts = parser.parse_args().parts or PARTS
    if unknown := set(parts) - set(PARTS):
        parser.error(f"unknown part {unknown.pop()!r}")
    print(machine())
    for part in parts:
        PARTS[part]()
