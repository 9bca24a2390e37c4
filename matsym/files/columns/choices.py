"""Deciding what each column of a table is, from what the user says and what the headings show."""

import re
from collections.abc import Sequence

from matsym.errors import InputError, suggestion
from matsym.files.columns import names, roles
from matsym.files.columns.fields import Field
from matsym.files.columns.meaning import belongs, check_settled, is_spare, settle, trades
from matsym.files.columns.names import KEYS, LAYER_NAMES, LOOSE, MEANINGS, plain_form, words_and_unit
from matsym.files.columns.roles import OWN
from matsym.files.columns.signs import against_a_medium, recognise
from matsym.files.text import Caution, folded, listing
from matsym.files.units.si import ONE

_BY_WEIGHT = re.compile(r"(?i)\bwt|w/w|weight|mass|gew|\bm\.?-%|g ?/ ?(100 ?|k)?g|\bdry\b")


def fields_under(
    headings: list[str], kind: str, said: list[tuple[str, str]], notes: list[str]
) -> list[Field]:
    """Empty fields, of the `kind` "column" or "row". The user has `said` what some mean, or to ignore them."""
    stated: dict[int, str] = {}
    without_units = [folded(words_and_unit(heading)[0]) for heading in headings]
    for given, meaning in said:
        found = (
            [at for at, heading in enumerate(headings) if heading == given]
            or [at for at, heading in enumerate(headings) if folded(heading) == folded(given)]
            or [at for at, words in enumerate(without_units) if words == folded(given)]
        )
        if not found:
            fault = f"there is no column {given!r}; {suggestion(given, filter(None, headings))}"
            if meaning:
                raise InputError(fault)
            notes.append(Caution(fault))
        stated |= dict.fromkeys(found, meaning)
    return [
        _field(f"{kind} '{heading}'" if heading else f"number {at + 1}", heading, stated.get(at))
        for at, heading in enumerate(headings)
    ]


def _field(label: str, heading: str, meaning: str | None) -> Field:
    text, power = names.without_power(heading.lstrip("# "))
    name, unit = names.name_and_unit(text)
    unit = unit if name else words_and_unit(text)[1]
    if text.isupper() and len(name or text) > 2 and unit in ("M", "UM", "µm".upper()):
        unit = unit.lower()  # In a heading that is all capitals, M is a metre and not molar.
    found = Field(label, name, [], unit, heading=heading, power=power)
    if meaning is None:
        found.name = "stack" if names.STACK_NAMES.fullmatch(plain_form(folded(heading))) else name
    elif meaning in ("", "stack"):
        found.name = meaning or "ignored"
    elif (stated := names.name_and_unit(meaning))[0]:
        found.name, found.unit = stated[0], stated[1] or unit
        found.role = OWN.get(meaning) or (found.choices[0] if len(found.choices) == 1 else None)
    else:
        hint = suggestion(meaning, [*(key.replace("_", " ") for key in KEYS), "name", "stack"])
        raise InputError(f"{label}: unknown meaning {meaning!r}; {hint}")
    return found


def interpret(fields: Sequence[Field], notes: list[str]) -> None:
    """Give each column its role, or none."""
    fields = [each for each in fields if each.name not in (*LAYER_NAMES, "stack", "ignored")]
    guessed = [each for each in fields if not each.role]
    for each in guessed:
        against_a_medium(each)
        # Words under a heading such as Permeability or Source are remarks, not symbols.
        special = each.choices and each.choices[0].special
        if special and not (each.role or each.numeric) and each.heading not in OWN:
            each.name = ""
    settle(fields)
    recognise(fields)
    settle(fields)
    kinds = trades(fields)
    for each in guessed:
        if _is_aside(each, fields, kinds):
            each.name, each.role = "", None
        elif each.role and not belongs(each.role, kinds):
            each.role = None
    check_settled(fields)
    _check_spelling(fields, kinds)
    told = {each: each.role for each in guessed if each.role and each.role not in each.choices}
    if told:
        notes.append("read " + listing([f"{each.label} as the {role.name}" for each, role in told.items()]))
    for each in guessed:
        if each.role is roles.POROSITY and each.name in LOOSE:
            notes.append(Caution(f"read {each.label} as the porosity; if it is not, use --ignore"))


def _is_aside(field: Field, fields: Sequence[Field], kinds: set[str]) -> bool:
    """Whether a column with one of the model's names is there for another purpose."""
    lacks_unit = not field.dimension() and any(other.unit for other in fields)
    if field.name == "mu":  # The vapour resistance factor.
        return "heat" in kinds and (lacks_unit or field.dimension() == ONE)
    if field.name in ("production", "exchange rate"):  # A year, say.
        return lacks_unit and not field.unit and field.heading not in OWN
    if field.role is roles.WATER_CONTENT:
        return bool(_BY_WEIGHT.search(f"{field.heading} {field.unit}"))
    # A spare column is checked against the solubility, if it holds plain numbers.
    checkable = field.role is not roles.PERMEANCE and roles.PARTITION not in {other.role for other in fields}
    plain = all(re.fullmatch(r"[0-9.,]+([eE][-+]?[0-9]+)?", str(cell or 0)) for cell in field.cells)
    return is_spare(field.role, fields) and not (checkable and plain)


def _check_spelling(fields: Sequence[Field], kinds: set[str]) -> None:
    """Refuse a misspelt heading, whose loss would change the result."""
    present = {each.role for each in fields}
    for each in fields:
        meant = names.near_miss(each.heading) if each.numeric and not (each.role or each.name) else None
        if not meant or present & {*MEANINGS[meant]}:
            continue
        role = MEANINGS[meant][0]
        set_aside = role.special and meant == plain_form(words_and_unit(each.heading)[0])
        if belongs(role, kinds) and not (set_aside or is_spare(role, fields)):
            raise InputError(
                f"unknown column '{each.heading}'; did you mean '{meant}'? Say what it is with --column, "
                "or leave it out with --ignore"
            )


def report_ignored(fields: Sequence[Field], notes: list[str]) -> None:
    """A column of numbers may have been meant for the model, so its loss is a warning."""
    for kind, numeric in ((str, False), (Caution, True)):
        labels = [
            f"'{each.heading}'" if each.heading else f"{each.label} (no heading)"
            for each in fields
            if _holds_values(each) == numeric and (each.heading or numeric)
        ]
        if labels:
            advice = "; --column says what a column means, and --ignore silences this" * numeric
            notes.append(kind(f"ignored column{'s' * (len(labels) > 1)} {', '.join(labels)}{advice}"))


def _holds_values(field: Field) -> bool:
    """Whether it has numbers other than those of the rows."""
    cells = [str(cell).removesuffix(".0") for cell in field.cells[:50]]
    counts = len(cells) > 1 and cells == [str(number) for number in range(1, len(cells) + 1)]
    return field.numeric and not (counts and not field.unit)
