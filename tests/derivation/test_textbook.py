"""Classical results for other ends, shapes and processes, as symbolic identities."""

import pytest
import sympy as sp

from matsym import MatsymWarning, Problem, Refusal, derive, evaluate

L, D, a, b, k, T, V, w = sp.symbols("L K a b k T V w", positive=True)
x = sp.Symbol("x", real=True)


def one_layer(values=(), **options):
    return derive(Problem(1, values={"ell": "L", "D": "K", "R": 1, **dict(values)}, **options))


def same(formula, expected):
    """Symbols match by name, whatever has been assumed of them."""
    actual = formula.expr.xreplace(
        {s: sp.Symbol(s.name, positive=True) for s in formula.expr.free_symbols - {x}}
    )
    return sp.simplify(sp.expand_log((actual - expected).rewrite(sp.exp))) == 0


def test_a_slab():
    assert one_layer(right="sink").time_lag.expr == one_layer(right="sink").tau.expr == L**2 / (6 * D)
    assert one_layer(right="dirichlet").tau.expr == L**2 / (8 * D)
    assert one_layer(right="dirichlet").tau_at.expr == L / 2
    assert one_layer().mean_time.expr == L**2 / (3 * D)
    assert one_layer(right="dirichlet").mean_time.expr == L**2 / (12 * D)


def test_the_lag_of_two_layers_with_solubilities():
    ell1, ell2, D1, D2, S1, S2 = sp.symbols("ell_1:3 D_1:3 S_1:3", positive=True)
    r1, r2 = ell1 / (D1 * S1), ell2 / (D2 * S2)
    expected = (ell1**2 / D1 * (r1 / 6 + r2 / 2) + ell2**2 / D2 * (r2 / 6 + r1 / 2)) / (r1 + r2)
    for values in ({"S": "S_i"}, {"theta": "a/b"}):
        lag = derive(Problem(2, "B", right="sink", values={"R": 1, **values})).time_lag.expr
        assert sp.cancel(lag.subs({a: S1, b: S2}) - expected) == 0


def test_a_ramp_adds_its_own_mean_time_and_a_receiver_its_filling_time():
    assert one_layer(left="u = 1 - exp(-t/T)").tau.expr == L**2 / (2 * D) + T
    assert one_layer(left="u = 1 - (1 + t/T)*exp(-t/T)").tau.expr == L**2 / (2 * D) + 2 * T
    assert sp.expand(one_layer(right="V*u_t = -D*u_x").tau.expr) == L**2 / (2 * D) + V * L / D


def test_uptake_from_a_finite_bath():
    bath = one_layer({"left_initial": 1}, left="V*u_t = D*u_x")
    assert same(bath.steady, V / (V + L))
    assert same(bath.mean_time, L**2 / (3 * D) * V / (V + L))


@pytest.mark.parametrize(("geometry", "tau", "mean"), [("cylinder", 4, 8), ("sphere", 6, 15)])
def test_solid_bodies(geometry, tau, mean):
    solution = one_layer({"ell": "a"}, geometry=geometry)
    assert (solution.tau.expr, solution.tau_at.expr) == (a**2 / (tau * D), 0)
    assert solution.mean_time.expr == a**2 / (mean * D)


def test_the_lags_of_hollow_bodies():
    cylinder, sphere = (
        one_layer({"x0": "a", "ell": "b - a"}, geometry=geometry, right="sink").time_lag
        for geometry in ("cylinder", "sphere")
    )
    assert same(cylinder, (a**2 - b**2 + (a**2 + b**2) * sp.log(b / a)) / (4 * D * sp.log(b / a)))
    assert same(sphere, (b - a) ** 2 / (6 * D))


def test_decay_in_a_slab_and_a_sphere():
    thiele = L * sp.sqrt(k / D)
    assert one_layer({"mu": "k"}).tau.expr == L * sp.tanh(thiele) / (2 * sp.sqrt(D * k))
    assert same(one_layer({"mu": "k"}, geometry="sphere").tau, (thiele * sp.coth(thiele) - 1) / (2 * k))


def test_advection_to_a_free_outlet():
    assert same(one_layer({"v": "w"}).tau, L / w - D / w**2 * (1 - sp.exp(-w * L / D)))


def test_the_moments_of_a_slab():
    slab = one_layer({"ell": 1, "D": 1})
    at_back = [
        slab.formula(name).expr.subs(x, 1)
        for name in ("mat", "moment2", "moment3", "variance", "effective_time")
    ]
    assert at_back == [sp.Rational(*pair) for pair in ((1, 2), (5, 12), (61, 120), (1, 6), (5, 12))]
    # The moments are k! times the coefficients of 1/cos(sqrt(z)), which the Euler numbers give.
    assert slab.moment6.expr.subs(x, 1) == sp.factorial(6) * abs(sp.euler(12)) / sp.factorial(12)


@pytest.mark.parametrize(
    ("problem", "name", "words"),
    [
        (Problem(left="-D*u_x = Q"), "tau", "no steady state"),
        (Problem(), "time_lag", "nothing flows out of the last layer.*mean_time"),
        (Problem(left="sink"), "tau", "no transition"),
        (Problem(left="neumann"), "mean_time", "no transition"),
        (Problem(left="u = 1", right="u = -1"), "tau", "changes sign between the left end of layer 1"),
        (Problem(3, left="neumann", right="sink", values={"initial_1": 1}), "tau", "layer 2.*mean_time"),
        (Problem(2, left="neumann", values={"initial_1": 1}), "mean_time", "never changes"),
        (Problem(right="u = 2", values={"mu": "mu_i"}), "tau", "no closed form.*mat"),
        (
            Problem(geometry="cylinder", left="u = 1", right="u = 2", values={"x0": "a"}),
            "tau_at",
            "no closed form",
        ),
        (
            Problem("m", "perfect", left="V*u_t = D*u_x", values={"v": "w", "left_initial": 1}),
            "steady",
            "no closed form.*eval",
        ),
        (
            Problem(left="neumann", right="v*u = D*u_x", values={"v": 1, "initial": 1}),
            "steady",
            "no steady state",
        ),
        (Problem(1, left="u = 1", right="u = -exp(-t)"), "tau", "right end of layer 1.*unbounded"),
        (Problem(2, left="neumann", values={"initial_1": 1}), "tau", "changes sign"),
        (Problem(1, left="-D*u_x = Q", right="-D*u_x = Q"), "tau", "changes sign"),
        (Problem(), "transition_time", "eval"),
        (Problem(), "moment30", "limit"),
    ],
)
def test_what_does_not_exist_is_refused(problem, name, words):
    with pytest.raises(Refusal, match=words):
        derive(problem).formula(name)


def test_advection_between_two_gradients_conserves_a_weighted_amount():
    """V u(0) plus the integral of u exp(-x) stays constant."""
    bath = Problem([{"ell": 1, "D": 1, "v": 1}], left="u_t = D*u_x", values={"left_initial": 1})
    assert evaluate(bath, "steady", at=0.5)["steady"] == pytest.approx(float(1 / (2 - sp.exp(-1))))


@pytest.mark.exhaustive
def test_a_flow_of_unknown_direction_states_what_stability_needs():
    assert derive(Problem(values={"v": "v_i"})).tau.assumptions
    assert not derive(Problem(values={"v": 1})).tau.assumptions


def test_a_decaying_layer_has_a_value_at_its_faces():
    profile = one_layer({"ell": 1, "D": 1, "mu": 1}).mat.expr
    assert [float(profile.subs(x, end)) for end in (0, 1)] == pytest.approx([0, float(sp.tanh(1)) / 2])


def test_release_with_decay():
    """The amount left has the transform (1 - tanh(q)/q)/q^2, with q^2 = s + k."""
    release = one_layer({"ell": 1, "D": 1, "mu": "k", "initial": 1}, left="sink").mean_time
    assert release.lambdify()(k=1) == pytest.approx(float(1 - sp.tanh(1)))


def test_a_position_that_cancels_may_be_passed():
    assert one_layer().steady.lambdify()(u_b=2, x=0.5) == 2


def test_code_for_a_problem_that_is_all_numbers():
    rows = [{"ell": 1, "D": 1, "theta": 2, "initial": 1}, {"ell": 1, "D": 1, "initial": 1}]
    tau = derive(Problem(rows, left="neumann", right="sink")).tau
    assert tau.lambdify()() == tau.expr.evalf() == 3.5


def test_a_name_that_looks_like_a_slip_brings_a_warning():
    with pytest.warns(MatsymWarning, match="if you meant u_x"):
        Problem(left="ux = h*(u - 1)")
