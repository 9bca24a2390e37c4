"""What the tests share."""

import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
CASES = ROOT / "tests" / "cases"


def _needs(program, reason):
    """Skip without the program, unless MATSYM_NO_SKIPS says that it must be there."""
    return pytest.mark.skipif(
        not shutil.which(program) and not os.environ.get("MATSYM_NO_SKIPS"), reason=reason
    )


needs_cc = _needs("cc", "needs a C compiler")
needs_tex = _needs("pdflatex", "needs pdflatex")
