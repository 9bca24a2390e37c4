"""The commands and their flags."""

from argparse import ArgumentParser, ArgumentTypeError, RawDescriptionHelpFormatter, _ActionsContainer
from pathlib import Path
from typing import Any

from matsym import __version__
from matsym.model.quantities import QUANTITIES

_FILE = "a problem file (.toml) or a table of layers (.csv, .tsv, .xlsx)"
_MEANINGS = {name: quantity.meaning for name, quantity in QUANTITIES.items()}
_MEANINGS["moment2, ..."] = "raw moments of the action time at x"
_TARGETS = ("c", "python", "matlab", "fortran")


def _layers(text: str) -> int | str:
    if text != "m" and not (text.isascii() and text.isdigit() and len(text) < 20):
        raise ArgumentTypeError(f"expected a whole number or m, not {text!r}")
    return text if text == "m" else int(text)


def _kinds(text: str) -> list[str] | str:
    return [kind.strip() for kind in text.split(",")] if "," in text else text


def _output(text: str) -> Path | None:
    """For a command that prints by default."""
    return None if text in ("-", "/dev/stdout") else Path(text)


def _pair(text: str) -> tuple[str, str]:
    name, sign, value = text.partition("=")
    if not sign or not name.strip():
        raise ArgumentTypeError(f"expected NAME=VALUE, not {text!r}")
    return name.strip(), value.strip()


def _share(text: str) -> float:
    try:
        return float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        raise ArgumentTypeError(f"expected a share such as 0.9 or 90%, not {text!r}") from None


def _flag(to: _ActionsContainer, usage: str, help: str | None = None, **options: Any) -> None:
    """`usage` is as in the help: "-o --output OUT", "--set NAME=VALUE" for pairs, or "--json" for a switch."""
    *names, value = usage.split()
    if value.startswith("-"):
        to.add_argument(usage, help=help, action="store" if "choices" in options else "store_true", **options)
    else:
        pairs: dict[str, Any] = {"action": "append", "type": _pair, "default": []} if "=" in value else {}
        to.add_argument(*names, metavar=value, help=help, **pairs | options)


_SHARED: dict[str, tuple[str, str, dict[str, Any]]] = {
    "at": ("--at X", "the position: left, right, a number or an expression", {}),
    "delta": ("--delta D", "for transition_time (default 1%%)", {"type": _share, "default": 0.01}),
    "time": ("--time T", "for value, flux, passed and fraction", {}),
    "fraction": ("--fraction F", "for fraction_time and breakthrough_time: 90%%", {"type": _share}),
    "period": ("--period P", "for decrement and time_shift: '24 h'", {}),
    "rename": ("--rename NAME=LATEX", r"show a symbol another way in LaTeX: D=k, 'R=\rho c'", {}),
    "plain": ("--plain", "one short function to paste, not the tuned code", {}),
    "quantity": ("-q --quantity NAME", "default tau", {"default": "tau"}),
    "quantities": ("-q --quantity NAME", "may be repeated", {"action": "append"}),
}
ASKING = ("at", "delta", "time", "fraction", "period")
"""The flags that say where and when a quantity is wanted."""


def _shared_flags(command: ArgumentParser, *keys: str) -> None:
    for usage, help, options in (_SHARED[key] for key in keys):
        _flag(command, usage, help, **options)


def _problem_flags(command: ArgumentParser, repeatable: bool) -> None:
    """The flags that pose a problem, or change the one in a file."""
    title = "problem (repeat a flag to compare its values)" if repeatable else "problem (these override FILE)"
    group, action = command.add_argument_group(title), "append" if repeatable else "store"
    kinds = "A (theta and H), B (theta alone), perfect, or a list such as A,perfect"
    ends = "dirichlet, sink, neumann, robin, or an equation in u, u_x and u_t such as 'V*u_t = -D*u_x'"
    values = "fix or tie a parameter: R=1, D_2=D_1, H_1=inf, x0=a; mu=mu_i gives each layer its own"
    _flag(group, "--layers N|m", "how many; m for any number", action=action, type=_layers)
    _flag(group, "--interfaces KIND", kinds, action=action, type=_kinds)
    _flag(group, "--left END", ends, action=action)
    _flag(group, "--right END", "likewise; u_x is along +x at both ends", action=action)
    _flag(group, "--geometry SHAPE", "slab, cylinder or sphere", action=action)
    _flag(group, "--set NAME=VALUE", values)
    for side in ("left", "right"):
        _flag(group, f"--{side}-before END", f"start from the steady state with this {side} end")
    group = command.add_argument_group("reading a table of layers")
    _flag(group, "--stack NAME", "which stack, if the table holds several")
    _flag(group, "--ignore HEADING", "leave a column out", action="append", default=[])
    _flag(group, "--column HEADING=MEANING", "say what a column holds: 'Dicke=thickness'")


def parser() -> ArgumentParser:
    about = "Derive, prove and export how long diffusion through layered media takes."
    main = ArgumentParser("matsym", description=about, epilog="Start with: matsym derive --layers m")
    main.add_argument("--version", action="version", version=f"matsym {__version__}")
    commands = main.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def add(example: str, purpose: str, module: str, *shared: str, files: str = "?") -> ArgumentParser:
        """The command that `example` begins with. It is carried out by `run_<command>` in `module`."""
        name, epilog = example.split()[0], f"example:\n  matsym {example}"
        if {"quantity", "quantities"} & {*shared}:
            rows = "".join(f"  {quantity:<17}{meaning}\n" for quantity, meaning in _MEANINGS.items())
            epilog = f"quantities:\n{rows}\n{epilog}"
        command = commands.add_parser(name, help=purpose, epilog=epilog, allow_abbrev=False)
        command.description = f"{purpose[0].upper()}{purpose[1:]}."
        command.formatter_class = RawDescriptionHelpFormatter
        command.set_defaults(module=module)
        command.add_argument("file", nargs=files, type=Path, metavar="FILE", help=_FILE)
        _shared_flags(command, *shared)
        _problem_flags(command, repeatable=name == "table")
        return command

    example = "derive --layers m --left robin --right sink -q time_lag"
    derive = add(example, "print a closed form", "documents", "quantity", "at", "rename")
    _flag(derive, "--format", "default text", choices=("text", "latex", "json"), default="text")
    _flag(derive, "--steps", "show the boundary system and what was proved too")
    _flag(derive, "--template FILE", "render your own Jinja template instead", type=Path)

    purpose = "compute the timescales of a stack"
    evaluate = add("eval wall.csv --right sink", purpose, "eval", "quantities", *ASKING)
    _flag(evaluate, "--json", "one object of plain numbers, in SI")

    example = "table --layers 2 --layers m --right sink -q time_lag -o lag.tex"
    purpose = (
        "make a table of formulas, or of the numbers of several files; by default Table 1 of Carr (2018)"
    )
    table = add(example, purpose, "documents", "quantities", *ASKING, "rename", files="*")
    _flag(table, "-o --output OUT", ".tex, .pdf, .md or .csv; default: print", type=_output)
    _flag(table, "--format", "default: from OUT, or latex", choices=("latex", "markdown", "csv"))
    _flag(table, "--standalone", "a whole document, not a fragment")
    _flag(table, "--caption CAPTION", "as plain text")
    _flag(table, "--label LABEL", r"for \ref")
    _flag(table, "--digits N", "significant digits (default 4)", type=int, default=4)

    example = "codegen --layers m --target c -o build"
    codegen = add(example, "write a formula as code", "codegen", "quantity", "at", "plain")
    target = codegen.add_mutually_exclusive_group(required=True)
    _flag(target, "--target", choices=_TARGETS)
    _flag(target, "--template FILE", "your own Jinja template, for another language", type=Path)
    _flag(codegen, "--name NAME", "of the function and its files; default: the quantity's")
    _flag(codegen, "-o --output DIR", "where to write; default: print", type=_output)

    purpose = "write out a whole derivation as a LaTeX document"
    report = add("report stack.toml -o stack.pdf", purpose, "documents", "quantities", *ASKING, "rename")
    _flag(report, "-o --output OUT", ".tex, or .pdf with pdflatex; default: print", type=_output)
    _flag(report, "--title TITLE", "as plain text; default: the file's")

    purpose = "check results against a numerical solution of the PDE"
    verify = add("verify stack.toml -q tau", purpose, "in_time", "quantities", *ASKING)
    _flag(verify, "--tolerance T", "relative (default 1e-5)", type=float, default=1e-5)
    _flag(verify, "--seed N", "for the parameters of a symbolic problem", type=int, default=0)

    purpose = "draw M(x), the transient profiles and the approach to steady state"
    kinds = "mat, profiles, approach, release, passed or periodic; may be repeated"
    plot = add("plot stack.toml -o stack.png", purpose, "in_time", "at", "delta", "period", files="+")
    _flag(plot, "-o --output OUT", ".png, .pdf or .svg", type=Path, required=True)
    _flag(plot, "--kind KIND", kinds, action="append")

    curve = add("curve capsule.toml -q fraction -o release.csv", "follow a signal in time, as CSV", "in_time")
    _flag(curve, "-q --quantity NAME", "value, flux, passed or fraction", action="append")
    _flag(curve, "--at X", "a position for value; may be repeated", action="append")
    times = curve.add_mutually_exclusive_group()
    _flag(times, "--times T1,T2,...", "default: chosen to show the whole change")
    _flag(times, "--until T", "the last time")
    _flag(curve, "-o --output OUT", ".csv; default: print", type=_output)

    example = "solve film.csv --for D_2 --given 'time_lag=48 min'"
    given = "a measurement for each unknown: a number, or a symbol for a closed form"
    solve = add(example, "find parameters from measurements", "inverse")
    _flag(solve, "--for NAME", "an unknown", dest="unknowns", action="extend", nargs="+", required=True)
    _flag(solve, "--given QUANTITY=VALUE", given, action="extend", nargs="+", required=True)
    _flag(solve, "--root N", "which solution, if there are several", type=int)
    form = solve.add_mutually_exclusive_group()
    _flag(form, "--json", "one object of plain numbers, in SI")
    _flag(form, "--format", "of a closed form", choices=("text", "latex"))
    _flag(form, "--target", "a closed form as code", choices=_TARGETS)
    _flag(solve, "--name NAME", "of the function; default: the unknown's")
    _shared_flags(solve, "plain", "rename", *ASKING)

    purpose = "rank the parameters by their effect on a quantity"
    sensitivity = add("sensitivity wall.csv -q tau", purpose, "inverse", "quantity", *ASKING, "rename")
    _flag(sensitivity, "--json", "one object of plain numbers")
    _flag(sensitivity, "-o --output OUT", "a table (.tex, .csv) or a plot (.png, .pdf, .svg)", type=Path)
    _flag(sensitivity, "--format", "of a symbolic problem's derivatives", choices=("text", "latex"))
    return main
