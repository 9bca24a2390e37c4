"""The catalogue in derivations/."""

import runpy
import tomllib

import pytest
from support import ROOT, needs_tex

import matsym
from matsym.documents.pdflatex import compiled

CATALOGUE = ROOT / "derivations"
ENTRIES = sorted(path.parent.name for path in CATALOGUE.glob("*/problem.toml"))
SCRIPT = runpy.run_path(str(CATALOGUE / "regenerate.py"))


def test_every_folder_is_in_the_catalogue():
    assert sorted(tomllib.loads((CATALOGUE / "catalogue.toml").read_text(encoding="utf-8"))) == ENTRIES


def test_the_pages_are_up_to_date():
    pages = SCRIPT["pages"]()
    assert set(pages) == set(CATALOGUE.rglob("README.md"))
    stale = [
        str(path.relative_to(ROOT))
        for path, page in pages.items()
        if path.read_text(encoding="utf-8") != page
    ]
    assert not stale, "run python derivations/regenerate.py"


def test_only_process_e_differs_from_the_paper():
    taus = {name: matsym.evaluate(problem, "tau")["tau"] for name, problem in SCRIPT["processes"]().items()}
    assert [name for name, tau in taus.items() if round(tau, 2) != SCRIPT["PRINTED"][name]] == ["E"]
    assert taus["E"] == pytest.approx(25 / 36)


def test_the_walls_table_and_its_problem_file_agree():
    folder = CATALOGUE / "wall-with-films"
    table, file = matsym.load(folder / "wall.csv", right="sink"), matsym.load(folder / "problem.toml")
    assert matsym.evaluate(table, "time_lag") == pytest.approx(matsym.evaluate(file, "time_lag"))


@needs_tex
@pytest.mark.parametrize("entry", ENTRIES)
def test_each_report_compiles_with_no_overfull_box(entry):
    _, log = compiled(matsym.report(matsym.load(CATALOGUE / entry / "problem.toml")))
    assert "Overfull" not in log
    assert "Missing character" not in log
