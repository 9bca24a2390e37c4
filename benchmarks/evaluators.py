"""The generated evaluators against their peers."""

import ctypes
from functools import partial

import numpy as np
import peers
from measure import median_times, stacks, table

import matsym

N = 1_000_000
LAYERS = (3, 10, 30)


def _paper() -> matsym.Formula:
    return matsym.derive(matsym.Problem(layers="m")).tau


def _one_size(m: int) -> dict[str, float]:
    tau, inputs, out = _paper(), stacks(m, N), np.empty(N)
    numpy_backend, c_backend = tau.lambdify(), tau.lambdify("c")
    plain, threaded = peers.compiled(tau.code("c")), peers.compiled(tau.code("c"), "-fopenmp")
    threaded.omp_set_num_threads(2)
    jobs = {
        "C batch": lambda: peers.call(plain.tau_batch, m, N, *inputs.values(), out) or out,
        "C batch, two threads": lambda: peers.call(threaded.tau_batch, m, N, *inputs.values(), out) or out,
        'lambdify("c")': lambda: c_backend(**inputs),
        "NumPy module": lambda: numpy_backend(**inputs),
        "SymPy lambdify, cse": peers.lambdify(inputs),
        "SymEngine LLVM, cse": peers.symengine_llvm(inputs),
        "ccode, layer-major": peers.ccode(inputs, by_stack=False),
        "ccode, stack-major": peers.ccode(inputs, by_stack=True),
    }
    expected = jobs["SymPy lambdify, cse"]()
    for name, job in jobs.items():
        np.testing.assert_allclose(job(), expected, rtol=1e-12, err_msg=name)
    return median_times(jobs | {"bare read": peers.bare_read(inputs)})


def _fastest_peer(times: dict[str, float]) -> float:
    return min(time for name, time in times.items() if name.startswith(("Sym", "ccode")))


def against_peers() -> None:
    times = {m: _one_size(m) for m in LAYERS}
    header = [f"m = {m}" for m in LAYERS]
    rows = ([name, *(1e9 * times[m][name] / N for m in LAYERS)] for name in times[LAYERS[0]])
    table("Nanoseconds a stack, for the paper's tau on a million stacks", ["evaluator", *header], rows)
    ratios = {
        "fastest peer / C batch": lambda t: _fastest_peer(t) / t["C batch"],
        "fastest peer / bare read": lambda t: _fastest_peer(t) / t["bare read"],
        "C batch / bare read": lambda t: t["C batch"] / t["bare read"],
        "lambdify / NumPy module": lambda t: t["SymPy lambdify, cse"] / t["NumPy module"],
    }
    table(
        "Ratios", ["ratio", *header], ([name, *map(ratio, times.values())] for name, ratio in ratios.items())
    )


_SCALAR_LOOPS = """
typedef const double *row;
double values(size_t m, size_t n, const double *in) {
    double (*volatile one)(size_t, row, row, row, row, row) = tau;
    double sum = 0;
    for (const double *a = in; a < in + 5*m*n; a += 5*m) sum += one(m, a, a + m, a + 2*m, a + 3*m, a + 4*m);
    return sum;
}
double gradients(size_t m, size_t n, const double *in, double *d, double *work) {
    double sum = 0;
    for (const double *a = in; a < in + 5*m*n; a += 5*m)
        sum += tau_grad(m, a, a + m, a + 2*m, a + 3*m, a + 4*m, d, d + m, d + 2*m, d + 3*m, d + 4*m, work);
    return sum;
}
"""


def _gradient_ratios(m: int) -> list[float]:
    tau, inputs, out = _paper(), stacks(m, N), np.empty(N)
    library, numpy_backend, c_backend = (
        peers.compiled(tau.code("c") + _SCALAR_LOOPS),
        tau.lambdify(),
        tau.lambdify("c"),
    )
    library.tau_work_size.restype = ctypes.c_size_t
    work = np.empty(library.tau_work_size(ctypes.c_size_t(m), ctypes.c_size_t(N)))
    few, strides = np.random.default_rng(0).uniform(0.5, 1.5, (20_000, 5 * m)), np.full(5, N, dtype=np.uintp)
    sums, one = [np.empty_like(array) for array in inputs.values()], np.empty(5 * m)
    pairs = [
        (
            lambda: peers.call(library.values, m, len(few), few),
            lambda: peers.call(library.gradients, m, len(few), few, one, work),
        ),
        (
            lambda: peers.call(library.tau_batch, m, N, *inputs.values(), out),
            lambda: peers.call(library.tau_grad_strided, m, N, strides, *inputs.values(), out, *sums, work),
        ),
        *(
            (partial(f, **inputs), partial(f.grad, **inputs, out=reused))
            for reused in (numpy_backend.grad(**inputs)[1], None)
            for f in (c_backend, numpy_backend)
        ),
    ]
    times = [median_times({"value": value, "both": both}) for value, both in pairs]
    for ours, theirs in zip(sums, numpy_backend.grad(**inputs)[1].values(), strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=1e-9, atol=1e-12)
    return [time["both"] / time["value"] for time in times]


def gradient() -> None:
    names = ["C, one stack", "C, a million stacks"]
    names += [
        f"{f}, a million, {arrays}"
        for arrays in ("with `out`", "new arrays")
        for f in ('lambdify("c")', "NumPy module")
    ]
    rows = zip(names, *map(_gradient_ratios, LAYERS), strict=True)
    table("Value and whole gradient / value alone", ["evaluator", *(f"m = {m}" for m in LAYERS)], rows)


def other_formulas() -> None:
    n, rows = N // 5, []
    for label, name, problem, extra in (
        ("tau, m fixed", "tau", matsym.Problem(layers=10), {}),
        ("time lag", "time_lag", matsym.Problem(right="sink"), {}),
        (
            "mean time, finite bath",
            "mean_time",
            matsym.Problem(left="V*u_t = D*u_x", values={"left_initial": 1}),
            {"V": 2.0},
        ),
        ("tau between fixed ends", "tau", matsym.Problem(left="u = 1", right="u = 1/2"), {}),
        ("tau, sphere", "tau", matsym.Problem(geometry="sphere"), {}),
        ("tau, cylinder", "tau", matsym.Problem(geometry="cylinder"), {}),
        ("tau with decay", "tau", matsym.Problem(values={"mu": "mu_i"}), {"mu": 0.5}),
        ("tau with advection", "tau", matsym.Problem(values={"v": "v_i"}), {"v": 0.5}),
        ("tau with both", "tau", matsym.Problem(values={"mu": "mu_i", "v": "v_i"}), {"mu": 0.5, "v": 0.5}),
        ("tau with decay that overflows", "tau", matsym.Problem(values={"mu": "mu_i"}), {"mu": 1e4}),
        ("mat at a point", "mat", matsym.Problem(), {"x": 2.5}),
    ):
        formula, inputs = matsym.derive(problem).formula(name), stacks(10, n)
        inputs |= {key: np.full((10, n) if key in ("mu", "v") else n, value) for key, value in extra.items()}
        functions = {backend: formula.lambdify(backend) for backend in ("c", "numpy")}
        jobs = {backend: partial(f, **inputs) for backend, f in functions.items()}
        np.testing.assert_allclose(jobs["c"](), jobs["numpy"](), rtol=1e-10)
        gradient = partial(functions["c"].grad, **inputs, out=functions["c"].grad(**inputs)[1])
        times = median_times(jobs | {"gradient": gradient, "read": peers.bare_read(inputs)}, rounds=7)
        in_c = times["c"]
        rows.append(
            [label, 1e9 * in_c / n, in_c / times["read"], times["gradient"] / in_c, 1e9 * times["numpy"] / n]
        )
    header = ["formula", "C, ns a stack", "C / bare read", "C gradient / C", "NumPy, ns a stack"]
    table("Other formulas at m = 10", header, rows)
