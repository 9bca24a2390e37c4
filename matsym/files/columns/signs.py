"""Telling a column whose heading is not a known name by the words, symbol and unit that it does hold."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from matsym.errors import InputError
from matsym.files.columns import roles as r
from matsym.files.columns.fields import Field
from matsym.files.columns.meaning import belongs, is_spare, trades
from matsym.files.columns.names import MEANINGS, plain_form, words_and_unit
from matsym.files.columns.roles import Role
from matsym.files.text import folded, listing
from matsym.files.units.si import METRE, ONE, PASCAL, SECOND, Powers


class Sign(NamedTuple):
    role: Role
    words: str = "$^"
    """A pattern for the words that tell it, in lower case and without accents."""
    alone: tuple[Powers, ...] | bool = False
    """The dimensions that tell it with no word; True for all that it may have."""
    unless: tuple[Role, ...] = ()
    """It is not looked for in a table that has one of these, or has the role already."""
    beside: tuple[Role, ...] = ()
    """If any, it is looked for only beside one of these."""
    but: str = "$^"
    """Words that make it something else."""


_RADIUS, _DIAMETER = r"(radi|rayon|raggio|promien|радиус|^r\b)", "(diam|durchm|диаметр)"
_INNER, _OUTER = r"(?=.*\b(inn|inter(?!f)|ins|i\b)).*", r"(?=.*\b(out|ext|auss|o\b)).*"
_AT_FIRST = "(?=.*(ini[tcz]ial|anfang)).*"
_WIDTHS = (r.THICKNESS, r.OUTER_RADIUS, r.OUTER_DIAMETER, r.BOTTOM)
_GIVE_D = (r.OWN_D, r.DIFFUSIVITY, r.CONDUCTIVITY, r.RESISTIVITY, r.CONSOLIDATION, r.TRANSMISSIVITY)
_GIVE_S = (r.SOLUBILITY, r.PREFACTOR_S, r.PARTITION, r.HENRY)
_DRAINS, _STORES = (r.CONSOLIDATION, r.HYDRAULIC), (r.STORAGE, r.COMPRESSIBILITY, r.MODULUS)
_PORES = (r.POROSITY, r.WATER_CONTENT)
_SORBED = (*r.SORBED[:2], PASCAL**-1)
_INSULANCE = r.RESISTANCE.dimensions[1]
_PERMEATES = tuple(each * METRE**2 / SECOND for each in _SORBED)
_POSITIONS = "depth|tiefe|prof[ou]n|глубин|posit|distan|elev|level|coord|^[xyz]$|size|wave|radi|diam"

# fmt: off
SIGNS = (
    Sign(r.THICKNESS, "thick|dicke|starke|epaiss|espes|spessor|dikte|grubos|толщин|厚"),
    Sign(r.INNER_RADIUS, _INNER + _RADIUS),
    Sign(r.INNER_DIAMETER, _INNER + _DIAMETER),
    Sign(r.OUTER_RADIUS, _OUTER + _RADIUS),
    Sign(r.OUTER_DIAMETER, _OUTER + _DIAMETER),
    Sign(r.OUTER_RADIUS, _RADIUS, unless=_WIDTHS, but="grain|pore|mean|mid|molec"),
    Sign(r.OUTER_DIAMETER, _DIAMETER, unless=_WIDTHS, but="grain|pore|mean|mid|molec|fib"),
    Sign(r.BOTTOM, r"\b(bottom|base|to|bis)\b", unless=_WIDTHS),
    Sign(r.TOP, r"\b(top|from|von)\b", beside=(r.BOTTOM,)),
    Sign(r.THICKNESS, alone=True, unless=_WIDTHS, but=_POSITIONS),

    Sign(r.CONDUCTIVITY, "(?=.*(therm|termi|warme)).*(condu|leitf)", True, unless=(r.OWN_D, r.RESISTIVITY)),
    Sign(r.RESISTIVITY, alone=True, unless=(r.OWN_D, r.CONDUCTIVITY)),
    Sign(r.CONSOLIDATION, r"[ck]onsoli|adensa|\bc ?v\b", unless=_GIVE_D),
    Sign(r.TRANSMISSIVITY, "transmis", unless=_GIVE_D),
    Sign(r.COMPRESSIBILITY, r"\bm ?v\b|volum", unless=_STORES, beside=_DRAINS),
    Sign(r.MODULUS, "oedo|odom|steifemod|constrained", unless=_STORES, beside=_DRAINS),
    Sign(r.STORAGE, r"storage|emmagasin|speicher|almacen|\bs ?s\b", unless=_STORES),
    Sign(r.HYDRAULIC, "h[yi]draul|permea|durchlass", True, beside=_STORES),
    Sign(r.DIFFUSIVITY, "diff?us", True, unless=(*_GIVE_D, r.HYDRAULIC, r.PREFACTOR_D),
         but="free|aqueous|molecular|in water|visco|perme"),
    Sign(r.SPECIFIC_HEAT, "specific heat|chaleur|calor", True, unless=(r.OWN_R, r.HEAT_CAPACITY),
         beside=(*_GIVE_D, r.RESISTANCE)),

    Sign(r.POROSITY, "porosi", unless=_PORES, but="air|immob"),
    Sign(r.WATER_CONTENT, "water content|volumetric moisture|teneur en eau", but="gravi|initial|resid|immob"),
    Sign(r.SORPTION, r"\bk ?d\b", True, beside=_PORES, but=r"oc\b|volume"),
    Sign(r.WATER_CONTENT, "moisture content|wassergehalt", unless=_PORES, beside=(r.SORPTION,), but="gravi"),
    Sign(r.DENSITY, "densi|dichte|mass[ea] vol", True, (r.HEAT_CAPACITY,), (r.SPECIFIC_HEAT, r.SORPTION),
         but="partic|grain|solid|korn|wet|satur|conc|konz|initial|water|moist"),
    Sign(r.HEAT_CAPACITY, alone=True, unless=(r.OWN_R, r.DENSITY), beside=(*_GIVE_D, r.RESISTANCE)),
    Sign(r.RETARDATION, "retard(?!ant|er)", unless=(r.OWN_R,)),
    Sign(r.RETARDATION, "^r ?[df]$", unless=(r.OWN_R,), beside=_PORES),
    Sign(r.HALF_LIFE, "half ?life|halbwert|demi vie|vida media|semivida|emivita|meia vida|полураспад"),
    Sign(r.PORE_VELOCITY, "(?=.*(pore|seepage|interstit|abstand)).*(veloc|vitesse|geschw)"),
    Sign(r.DARCY, "darcy|filtergeschw", unless=(r.VELOCITY,)),

    Sign(r.ENERGY, r"a[ckt]tiv(a[tcz]|ier)|(energ|enthalp|heat of|barrier|^.?[eqh].?\b).*(\bm?ev\b|(j|cal) ?/? ?mol)",
         but=r"trap|bind|bond|format|vapori|\bfusion|gap|ioni"),
    Sign(r.HENRY, "henry", unless=_GIVE_S),
    Sign(r.PERMEABILITY, "permeabil|permeation co", _PERMEATES, unless=(r.PREFACTOR_P, r.PERMEANCE),
         but="magnet|relativ"),
    Sign(r.SOLUBILITY, "solubili[td]|loslich|sievert", _SORBED[:2], _GIVE_S, but="water sol|in water|aqueous|param"),
    Sign(r.PARTITION, "partage|verteilungsk|reparto|ripartiz|particao", unless=_GIVE_S),
    Sign(r.INITIAL, _AT_FIRST + "(conc|konz|load|press|druck)", unless=(r.CONDUCTIVITY, r.SPECIFIC_HEAT)),
    Sign(r.INITIAL, _AT_FIRST + "temp"),
    Sign(r.PRODUCTION, "generat|production rate|quell", r.PRODUCTION.dimensions[:1], (r.RECHARGE,), _GIVE_D),
    Sign(r.RECHARGE, "recharge|neubildung|recarga"),
)
"""In the order in which they are looked for."""
# fmt: on
_RESISTANCE = Sign(r.RESISTANCE, alone=(_INSULANCE,), unless=(r.CONTACT_RESISTANCE,), but="contact")
"""Looked for only where some row has nothing else to say how it conducts."""

_NOT_A_VALUE = re.compile(
    r"[ck]umul|total(?! poro)|gesamt|\b(log|ln|sd|std|min|max)(\d|\b|imum)|\berr|uncert|toler|±|[ea]quiv|ratio\b"
)
_PARTITION = re.compile(r"partition|partage|verteilungsk|reparto|^k(?![a-z]{4})")
_MEDIA = "water w f aq vehicle veh buffer pbs air gas blood plasma food simulant solvent medium donor eau wasser agua"
_MEDIUM = f"(?:{_MEDIA.replace(' ', '|')})"
_OVER_MEDIUM = re.compile(
    rf"(?:\w ?[/:–-]|\b(?:vs\.?|against|to|with|in|from)) ?{_MEDIUM}\b|^k ?[a-z]{{1,2}}w\b|^{_MEDIUM} part"
)
_UNDER_MEDIUM = re.compile(rf"\b{_MEDIUM} ?[/:] ?[a-z]")


def against_a_medium(field: Field) -> None:
    """A partition coefficient against one medium, such as K (tissue/water), is a solubility or its inverse."""
    words = folded(field.heading).replace("_", " ")
    has_unit = field.dimension() not in (None, ONE) and not re.fullmatch("[a-z]+/w", field.unit)
    if has_unit or not _PARTITION.search(words) or _NOT_A_VALUE.search(words):
        return
    if re.search(r"octanol|\bk ?o/?w|\bw/[wv]\b", words):  # The solute's own constant, or a basis by weight.
        return
    if _OVER_MEDIUM.search(words) or _UNDER_MEDIUM.search(words):
        field.role, field.unit = r.SOLUBILITY if _OVER_MEDIUM.search(words) else r.HENRY, ""


def recognise(fields: Sequence[Field]) -> None:
    """Give each role that the table still lacks to the unknown column that shows the clearest sign of it."""
    for sign in SIGNS if _all_conduct(fields) else (*SIGNS, _RESISTANCE):
        present = {field.role for field in fields}
        several = sign.role is r.ENERGY
        if (sign.role in present and not several) or present & {*sign.unless}:
            continue
        if (sign.beside and not present & {*sign.beside}) or is_spare(sign.role, fields):
            continue
        if not belongs(sign.role, trades(fields, sign.role)):
            continue
        unknown = [field for field in fields if not (field.role or field.name)]
        ranks = {field: rank for field in unknown if (rank := _rank(field, sign))}
        best = [field for field, rank in ranks.items() if rank == max(ranks.values())]
        if len(best) > 1 and not several:
            raise InputError(
                f"{listing([field.label for field in best])} could each be the {sign.role.name}; "
                f"choose with --column '{best[0].heading}={sign.role.name}', or --ignore the others"
            )
        for field in best:
            field.role = sign.role


def _all_conduct(fields: Sequence[Field]) -> bool:
    wanted = r.CONDUCTIVITY.dimensions
    conducting = [field for field in fields if field.role is r.CONDUCTIVITY or field.dimension() in wanted]
    return bool(conducting) and all(str(cell or 0).strip("0.,") for cell in conducting[0].cells)


def _rank(field: Field, sign: Sign) -> int:
    """3 if its words tell the role, 2 if its symbol and unit do, 1 if its unit alone does, and otherwise 0."""
    words = folded(plain_form(words_and_unit(field.heading)[0]))
    if not field.numeric or _NOT_A_VALUE.search(words) or re.search(sign.but, words):
        return 0
    role, dimension = sign.role, field.dimension(sign.role)
    if re.search(sign.words, f"{words} {folded(field.unit)}" if role is r.ENERGY else words):
        if role.target == "production":  # Its words are everyday ones, as Quelle is for a citation.
            return 3 if dimension in role.dimensions else 0
        any_unit = (dimension or ONE)["kg"] if role is r.PERMEABILITY else role.target in ("S", "initial")
        return 3 if any_unit or dimension in (None, *role.dimensions) else 0
    symbol = MEANINGS.get(words.rpartition(" ")[2], ())
    telling = role.dimensions if sign.alone is True else sign.alone or ()
    return (2 if role in symbol else 1) if dimension in telling else 0
