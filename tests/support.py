"""What the tests share."""

import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
CASES = ROOT / "tests" / "cases"


def needs(program):
    """Skip without the program, unless MATSYM_NO_SKIPS says that it must be there."""
    is_excused = not shutil.which(program) and not os.environ.get("MATSYM_NO_SKIPS")
    return pytest.mark.skipif(is_excused, reason=f"needs {program}")


def exhaustive(*values, **keywords):
    """One case of a parametrised test, left out of the default run."""
    return pytest.param(*values, marks=pytest.mark.exhaustive, **keywords)


def sampled(cases, every):
    """All the cases, of which the default run takes only one in `every`.

    For a product, choose `every` prime to the length of its last factor, so that each value of that is met.
    """
    rows = [case if isinstance(case, tuple) else (case,) for case in cases]
    return [exhaustive(*row) if number % every else pytest.param(*row) for number, row in enumerate(rows)]


needs_cc = needs("cc")
needs_tex = needs("pdflatex")
needs_octave = needs("octave")
needs_gfortran = needs("gfortran")
each_c_compiler = pytest.mark.parametrize(
    "compiler",
    [
        pytest.param("gcc", marks=[needs("gcc"), pytest.mark.exhaustive]),
        pytest.param("clang", marks=needs("clang")),
    ],
)
"""GCC is slow to optimise, and the default run meets it as `cc` in any case."""
