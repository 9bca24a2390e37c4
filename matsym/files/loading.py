"""From a file and the flags that override it to a Problem."""

import tomllib
from pathlib import Path
from typing import Any

from matsym.errors import InputError
from matsym.model.problem import Problem
from matsym.model.values import read_value


def load(path: str | Path, *, values: Any = None, **overrides: Any) -> Problem:
    try:
        given = tomllib.loads(Path(path).read_text(encoding="utf-8"))
        if given.pop("format", None) != 1:
            raise InputError("the file must say format = 1")
        settings = given.pop("parameters", {})
        for key in ("x0", "left_initial", "right_initial", "left_film", "right_film"):
            if key in given:
                settings[key] = given.pop(key)
        given["layers"] = given.pop("layer", given.get("layers", "m"))
        given.setdefault("title", Path(path).stem)
        given |= {key: value for key, value in overrides.items() if value is not None}
        return Problem(**given, values=settings | dict(values or {}))
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: {error}") from None


def pose(**given: Any) -> Problem:
    return Problem(**{key: value for key, value in given.items() if value is not None})


def position(given: str | float, problem: Problem) -> float:
    return float(read_value(given, "position"))
