"""What the commands share: posing the problem, and naming its file in a refusal."""

import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from matsym.errors import MatsymError
from matsym.files import load, pose
from matsym.model.problem import Problem

FLAGS = ("layers", "interfaces", "left", "right", "geometry")


def problem_from(options: Namespace, file: Path | None, **chosen: Any) -> Problem:
    """The problem in a file, or with no file the paper's, as the flags change it. `chosen` stand in for flags."""
    overrides: dict[str, Any] = (
        {flag: getattr(options, flag) for flag in FLAGS} | chosen | {"values": dict(options.set)}
    )
    if file is None:
        return pose(**overrides)
    problem = load(file, **overrides)
    for note in problem.notes:
        print(f"matsym: note: {file}: {note}", file=sys.stderr)
    return problem


@contextmanager
def about(file: Path | None) -> Iterator[None]:
    try:
        yield
    except MatsymError as error:
        raise (type(error)(f"{file}: {error}") if file else error) from None


def columns(rows: list[list[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
