"""matsym solve and matsym sensitivity, as they are typed."""

import json
import shlex
import shutil

import pytest
from support import CASES, ROOT

from matsym.cli import main

FILM = "coated-film.csv --right sink"


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    for file in (*CASES.glob("solve-*"), CASES / "files-wall.csv", ROOT / "derivations/coated-film.csv"):
        shutil.copy(file, tmp_path)
    monkeypatch.chdir(tmp_path)
    return lambda line: (main(shlex.split(line)), *capsys.readouterr())


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("solve-coating.toml --for D_2 --given time_lag=2877.5578291814945", {"D_2": 2e-15}),
        ("solve-contact.toml --for H_1 --given tau=2.193277777777778", {"H_1": 3}),
        (
            "solve-insulation.toml --for ell_2 --given time_shift=45285.844358515096 --period 86400",
            {"ell_2": 0.05},
        ),
        (f"{FILM} --for diffusivity_2 --given 'time_lag=47.95929715302491 min'", {"diffusivity_2": 2e-15}),
        ("--layers 1 --set 'ell=6 mm' --right sink --for D --given 'time_lag=1 h'", {"D": 6e-6 / 3600}),
    ],
)
def test_reference_cases(run, line, expected):
    """The first three are from a 300-digit solution in the Laplace domain."""
    status, out, err = run(f"solve {line} --json")
    assert (status, json.loads(out)) == (0, pytest.approx(expected, rel=1e-9, abs=0))
    assert "An error of +1%" in err


def test_a_column_that_is_no_parameter_of_the_model_can_be_the_unknown(run):
    wall = "files-wall.csv --right sink"
    tau = json.loads(run(f"eval {wall} --set density_2=1234 -q tau --json")[1])["tau"]
    assert "density_2 = 1234 kg/m^3" in run(f"solve {wall} --for density_2 --given tau={tau}")[1]


def test_sensitivity_goes_to_json_and_files(run, tmp_path):
    found = json.loads(run("sensitivity --layers 1 --set ell=2 --set D=3 --json")[1])
    assert found == pytest.approx({"ell_1": 2, "D_1": -1, "R_1": 1, "u_b": 0})
    for name, text in (("e.csv", "width: Brick"), ("e.tex", r"\ell_{1}"), ("e.svg", "<svg")):
        assert run(f"sensitivity files-wall.csv -o {name}")[:2] == (0, f"wrote {name}\n")
        assert text in (tmp_path / name).read_text("utf-8")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("solve solve-contact.toml --for H_1 --given tau=0.01", "tau ranges from 2.03217 to inf"),
        (f"solve {FILM} --for D_2 --given 'time_lag=3 mm'", "must be in s"),
        (f"solve {FILM} --for D_1 --given time_lag=3000", "Coating"),
        (f"solve {FILM} --for D_2 --given time_lag=1 time_lag=2", "only once"),
        (f"solve {FILM} --for D_2 --given time_lag=T --json", "--json is for numbers"),
        (f"solve {FILM} --for D_2 --given time_lag=3000 --target c", "give a symbol"),
        (f"solve {FILM} --for D_2 --given time_lag=T --plain", "--target"),
        ("solve --for D --given tau=3", "fixed number of layers"),
        ("sensitivity files-wall.csv -o files-wall.csv", "is one of the files to be read"),
        ("sensitivity files-wall.csv -o wall.doc", "cannot tell the format"),
        ("sensitivity --layers 2 --json", "D_1 has no value"),
    ],
)
def test_refusals(run, line, words):
    status, out, err = run(line)
    assert (status, out) == (2, "") and words in err
