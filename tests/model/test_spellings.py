"""A condition is read as it was meant, or questioned, or refused."""

import re
import warnings

import pytest
import sympy as sp

from matsym import InputError, MatsymWarning, Problem, evaluate
from matsym.typeset import words

SLAB = [{"ell": 1, "D": 1}]
SLOPES = (
    *(
        "du/dx",
        "du / dx",
        "du/dr",
        "du/dz",
        "∂u/∂x",
        "∂u/∂r",
        "∂_x u",
        "d(u)/dx",
        "d/dx(u)",
        "d/dx u",
        "du/dn",
    ),
    *("u_r", "u'", "u′", "diff(u, x)", "diff(u(x,t), x)", "Derivative(u, r)", "grad(u)", "∇u", "(du/dx)"),
    *("u_x(L,t)", "u'(L)", "u'(1, t)", "du(L,t)/dx", "∂u(L, t)/∂x", "du/dx(L,t)", "u_x(x=L, t)"),
)


def coefficients(side, condition, layers=SLAB, **values):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        end = Problem(layers, values=values, **{side: condition}).ends[side]
    return end.a, end.b, end.c, end.final


@pytest.mark.parametrize("slope", SLOPES)
def test_each_spelling_of_the_slope(slope):
    assert coefficients("right", f"-D*{slope} = 2*(u - 3)") == (2, 1, 0, 6)


@pytest.mark.parametrize("rate", ["du/dt", "∂u/∂t", "diff(u, t)", "u_t(0,t)", "du(0,t)/dt"])
def test_each_spelling_of_the_rate(rate):
    assert coefficients("left", f"4*{rate} = D*u_x") == (0, 1, 4, 0)


def test_the_normal_points_out_and_a_position_may_be_named():
    assert coefficients("left", "-D*du/dn = 2*(u(0,t) - 3)") == (2, 1, 0, 6)
    assert coefficients("left", "u(a, t) = 3", x0=2) == coefficients("right", "u(t) = 3") == (1, 0, 0, 3)
    r, t, u = sp.Symbol("r"), sp.Symbol("t"), sp.Function("u")
    assert coefficients("right", sp.Eq(-u(r, t).diff(r).subs(r, 1), 2 * u(1, t))) == (2, 1, 0, 0)


def test_newton_cooling_with_a_fraction_is_not_a_fixed_surface():
    problem = Problem(SLAB, left="-D*du/dx = h*(c_ext - u)", values={"h": 4, "c_ext": 1})
    assert evaluate(problem, "tau")["tau"] == pytest.approx(1 / 2 + 1 / 4)


@pytest.mark.parametrize(
    ("condition", "corrected"),
    [
        ("-D*dT/dx = h*(T_ext - T)", "-D*u_x = h*(T_ext - u)"),
        ("-D*c_x = h*(c_ext - c)", "-D*u_x = h*(c_ext - u)"),
        ("-D*c_x = h*(c_ext - u)", "-D*u_x = h*(c_ext - u)"),
        ("-k*T_x = h*(T_r - u)", "-k*u_x = h*(T_r - u)"),
        ("-D*c_r = 1 - u", "-D*u_x = 1 - u"),
        ("V*∂C/∂t = D*∂C/∂x", "V*u_t = D*u_x"),
        ("c' = 0", "u_x = 0"),
        ("c(0,t) = c_0", "u = c_0"),
        ("T = 300", "u = 300"),
        ("head = 2", "u = 2"),
        ("-D*u_z = h*(1 - u)", "-D*du/dz = h*(1 - u)"),
    ],
)
def test_the_unknown_under_another_letter_is_refused_with_the_correction(condition, corrected):
    with pytest.raises(InputError, match=re.escape(f"'{corrected}'")):
        Problem(1, left=condition)


@pytest.mark.parametrize(
    ("condition", "name", "corrected"),
    [
        ("-D*u_x = h*(c_ext - c)", "c", "-D*u_x = h*(c_ext - u)"),
        ("-D*u_x = h*(1 - T)", "T", "-D*u_x = h*(1 - u)"),
        ("-D*u_x = h*(w0 - w)", "w", "-D*u_x = h*(w0 - u)"),
        ("D*u_x = 2*c", "c", "D*u_x = 2*u"),
        ("V*c_t = D*u_x", "c_t", "V*u_t = D*u_x"),
        ("-D*dudx = h*(1 - u)", "dudx", "-D*u_x = h*(1 - u)"),
        ("q = h*(1 - u)", "q", "(-D*u_x) = h*(1 - u)"),
    ],
)
def test_a_doubtful_parameter_is_questioned_once_unless_it_has_a_value(condition, name, corrected):
    with pytest.warns(MatsymWarning, match=re.escape(f"'{corrected}'")) as caught:
        problem = Problem(1, left=condition)
    assert len(caught) == 1 and name in map(str, problem.symbols)
    coefficients("left", condition, **{name: 1})


@pytest.mark.parametrize(
    "condition",
    [
        *("u = c", "u = T", "u = c*(1 - exp(-t/T))", "u = K*c_r", "-D*u_x = h*(T_r - u)", "-D*u_x = c"),
        *("-D*u_x = Q*exp(-t/T)", "v*u - D*u_x = v*c", "V*u_t = D*u_x + f*(c - u)", "-D*u_x = q"),
        *("-D*u_x = D*(c - u)/dx", "u = delta/dx", "u = min(1,t)", "-D*u_x = Q*(1 - step(t - T))/T"),
    ],
)
def test_ordinary_parameters_pass_without_a_word(condition):
    assert any(coefficients("left", condition))


@pytest.mark.parametrize(
    ("side", "condition", "reason"),
    [
        ("left", "u(L,t) = 1", "not the left end"),
        ("right", "u(0,t) = 1", "not the right end"),
        ("right", "u(0.5,t) = 1", "not the right end"),
        ("right", "u(inf,t) = 0", "not the right end"),
        ("left", "u(0,t) = u(L,t)", "own end only"),
        ("left", "u(x,0) = 1", "no function"),
        ("left", "u = g(t)", "no function"),
        ("left", "u = f(0,t)", "seems to be f"),
        ("left", "u = u_r", "another name"),
        ("left", "D*u_x = h*(u - u_r)", "another name"),
        ("left", "d2u/dx2 = u", "cannot read the derivative"),
        ("left", "u'' = u", "cannot read the derivative"),
        ("left", "-Ddu/dx = h*(1 - u)", "cannot read the derivative"),
        ("left", "-D*du/(dx) = h*(1 - u)", "cannot read the derivative"),
        ("left", "-D∂u/∂x = h*(1 - u)", "operator is missing"),
        ("left", "u(1.2.3,t) = 1", "left end"),
    ],
)
def test_what_could_be_misread_is_refused(side, condition, reason):
    with pytest.raises(InputError, match=reason):
        Problem(SLAB, **{side: condition})


@pytest.mark.parametrize(
    ("condition", "values", "reading"),
    [
        ("-D*du/dx = h*(c_ext - u)", {"h": 2}, "-D*u_x = h*(c_ext - u) (Newton; parameters c_ext, h = 2)"),
        ("robin", {"sigma": "inf"}, "(fixed value; parameters sigma = inf, u_b)"),
        ("sink", {"left_film": 2}, "u = 0, behind a film of resistance 2 (fixed value)"),
        ("-D*u_x = Q", {}, "(flux; parameter Q)"),
        ("v*u - D*u_x = v", {"v": 1}, "(flux)"),
        ("neumann", {"v": 1}, "(diffusive flux)"),
        ("V*u_t = D*u_x", {}, "starting at 0 (reservoir; parameter V)"),
    ],
)
def test_each_end_is_shown_with_its_kind_and_parameters(condition, values, reading):
    assert words.heading(Problem(1, left=condition, values=values)).splitlines()[1].endswith(reading)


def test_a_half_space_and_an_earlier_state_are_shown():
    problem = Problem(left="sink", left_before="u = 2", values={"ell_m": "inf", "mu": 1})
    assert words.ends(problem)[1:] == [
        "right end: none, since the last layer is a half space",
        "left end, in the steady state before t = 0: u = 2",
    ]
    assert words.flags(problem).endswith("'--left-before=u = 2'")
