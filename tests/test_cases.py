"""Reference cases, whose values come from a 300-digit solution of the PDE in the Laplace domain."""

import json

import pytest
from support import CASES, sampled

from matsym import load
from matsym.cli import main
from matsym.derivation.engine import derive_quantity
from matsym.model.quantities import quantity
from matsym.runtime.instance import value_for

EXPECTED = json.loads((CASES / "expected.json").read_text())


def approx(name, value, case):
    return (
        pytest.approx(value, rel=1e-6, abs=1e-9)
        if name == "tau_at"
        else pytest.approx(value, rel=case["rtol"], abs=0)
    )


@pytest.mark.parametrize("file", EXPECTED)
def test_eval(file, capsys):
    case = EXPECTED[file]
    asked = [word for name in case.get("values") or case["ask"] for word in ("-q", name)]
    status = main(["eval", str(CASES / file), *asked, *case["args"], "--json"])
    out, err = capsys.readouterr()
    if "values" in case:
        assert json.loads(out) == {name: approx(name, value, case) for name, value in case["values"].items()}
    else:
        assert (status, out) == (2, "")
        assert all(word in err.replace(str(CASES / file), "").lower() for word in case["refusal_mentions"])


WITH_FORMULAS = [
    name
    for name, case in EXPECTED.items()
    if "values" in case and not name.startswith(("moments-settle", "time", "periodic"))
]


@pytest.mark.parametrize("file", sampled(WITH_FORMULAS, 5))
def test_the_formula_alone(file):
    """eval uses the numerical solver, which says nothing of the formulas."""
    case = EXPECTED[file]
    flags = dict(zip(case["args"][::2], case["args"][1::2], strict=True))
    problem = load(CASES / file, right=flags.get("--right"))
    for name, value in case["values"].items():
        if name == "tau" and problem.has("production"):
            continue  # it has no closed form
        result = derive_quantity(problem, quantity(name))
        assert value_for(result, problem, float(flags.get("--at", 0))) == approx(name, value, case)
