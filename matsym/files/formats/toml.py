"""Problem files in TOML."""

import tomllib
from typing import Any

from matsym import limits
from matsym.errors import InputError, suggestion
from matsym.files.columns.fields import Field
from matsym.files.columns.meaning import belongs, check_settled, settle, trades
from matsym.files.columns.names import KEYS, LAYER_NAMES, LOOSE, MEANINGS, plain_form
from matsym.files.columns.roles import OWN
from matsym.files.draft import Draft
from matsym.files.tables.layers import read_layers
from matsym.files.text import Caution, one_line
from matsym.model.parameters import ARRAYS, PARAMETERS

FORMAT = 1
_POSED = ("layers", "interfaces", "left", "right", "geometry", "left_before", "right_before")
_SCALARS = tuple(name for name in PARAMETERS if name not in ARRAYS)
_KEYS = ("format", "title", *_POSED, *_SCALARS, "parameters", "layer")


def read_toml(text: str, draft: Draft) -> None:
    if draft.stack is not None or draft.said:
        raise InputError("--stack, --ignore and --column are for tables, not for a problem file")
    document = _parse(text)
    _check_top_level(document)
    draft.title, draft.values = one_line(document.get("title", "")), document.get("parameters", {})
    draft.posed = {key: document[key] for key in _POSED if key in document}
    for key in filter(document.__contains__, _SCALARS):
        if key in draft.values:
            raise InputError(f"{key} is given both at the top and under [parameters]; keep one")
        draft.values[key] = document[key]
    if "layer" in document:
        _read_tables(document["layer"], draft)
        count = len(draft.names)
        if (layers := draft.posed.pop("layers", count)) != count:
            raise InputError(f"layers = {layers!r:.40}, but there are {count} [[layer]] tables")


def _parse(text: str) -> dict[str, Any]:
    if text.count("[[") > limits.LAYERS:
        raise InputError(f"there are more layers than the limit of {limits.LAYERS:,}")
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        hint = 'numbers take a decimal point, and units, fractions and names take quotes, as in "105 mm"'
        raise InputError(f"not valid TOML: {error}; {hint}") from None
    except (RecursionError, ValueError):
        raise InputError("not valid TOML: a value is too deeply nested or too long") from None


def _check_top_level(document: dict[str, Any]) -> None:
    version = document.get("format", FORMAT)
    if str(version) != str(FORMAT):
        raise InputError(f"unknown format {version!r:.40}; this matsym reads format = {FORMAT}")
    for key in document:
        if key not in _KEYS:
            hint = suggestion(key, _KEYS)
            raise InputError(f"unknown key {key!r}; {hint} (a parameter's value goes under [parameters])")
    if "format" not in document:
        raise InputError(f"the line 'format = {FORMAT}' is missing from the top of the file")
    if isinstance(document.get("layers"), list):
        raise InputError('layers is a count or "m"; write each layer\'s values under [[layer]]')
    if not isinstance(document.get("title", ""), str):
        raise InputError("the title must be text in quotes")
    if not isinstance(document.get("parameters", {}), dict):
        raise InputError("parameters must be one table, headed [parameters]")
    for key in document.get("parameters", {}).keys() & _POSED:
        raise InputError(f"{key!r} is under [parameters]; move it above that line")


def _read_tables(tables: object, draft: Draft) -> None:
    if not isinstance(tables, list) or not tables or not all(isinstance(table, dict) for table in tables):
        raise InputError("each layer is a table headed [[layer]], with two brackets")
    fields: dict[str, Field] = {}
    names = [""] * len(tables)
    for index, table in enumerate(tables):
        for key, value in table.items():
            if key not in fields and plain_form(key) in LAYER_NAMES:
                names[index] = names[index] or one_line(value)
            else:
                fields[key] = fields.get(key) or _field(key, index, len(tables))
                fields[key].cells[index] = value
    keys = list(fields.values())
    settle(keys)
    check_settled(keys)
    for field in keys:
        if field.role and not belongs(field.role, trades(keys)):
            draft.notes.append(Caution(f"ignored {field.label}, which has no place beside the other keys"))
            field.role = None
    read_layers(keys, names, None, draft)


def _field(key: str, index: int, count: int) -> Field:
    name = plain_form(key)
    if name in MEANINGS and name not in LOOSE:
        return Field(key, name, [None] * count, role=OWN.get(key))
    hint = "move it above the first [[layer]]" if key in _KEYS else suggestion(key, ["name", *KEYS])
    raise InputError(f"layer {index + 1}: unknown key {key!r}; {hint}")
