"""Formulas as plain text."""

from matsym.derivation.results import Result
from matsym.derivation.sheet import Sheet
from matsym.emit import words


def formula(result: Result, sheet: Sheet, unicode: bool = True) -> str:
    rows = [f"{result.quantity.name} = {value}" for value in sheet.values]
    return "\n".join([*rows, *(f"{line.symbol} = {line.value}" for line in sheet.where), *words.notes(result)])


def header(result: Result, sheet: Sheet, command: str) -> list[str]:
    """The comment at the top of a generated file."""
    problem = result.problem
    return [words.summary(problem), *words.ends(problem), *formula(result, sheet, False).splitlines(), command]
