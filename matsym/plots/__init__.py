"""Plots of a numeric problem. They need matplotlib, which comes with the extra "plot".

Each plot_ function draws one panel, on the user's axes or on a new pyplot figure.
"""

from typing import TYPE_CHECKING

from matsym.model.problem import Problem
from matsym.plots.figures import figure, panel, save
from matsym.plots.scene import Scene

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = [
    "figure",
    "plot_approach",
    "plot_mat",
    "plot_passed",
    "plot_periodic",
    "plot_profiles",
    "plot_release",
    "save",
]


def plot_mat(problem: Problem, ax: "Axes | None" = None) -> "Axes":
    """The mean action time M(x) in each layer that has one, with tau marked."""
    return panel("mat", Scene(problem), ax)


def plot_profiles(problem: Problem, ax: "Axes | None" = None) -> "Axes":
    """u(x) at several times, with t = tau and the steady state picked out."""
    return panel("profiles", Scene(problem), ax)


def plot_approach(problem: Problem, ax: "Axes | None" = None, delta: float = 0.01) -> "Axes":
    """How much of the change is left over time, with tau and the transition time marked."""
    return panel("approach", Scene(problem, delta), ax)


def plot_release(problem: Problem, ax: "Axes | None" = None) -> "Axes":
    """The share released or taken up over time, with t50 and t90 marked."""
    return panel("release", Scene(problem), ax)


def plot_passed(problem: Problem, ax: "Axes | None" = None) -> "Axes":
    """The amount that has left by the right end, with its asymptote and the lag."""
    return panel("passed", Scene(problem), ax)


def plot_periodic(
    problem: Problem,
    ax: "Axes | None" = None,
    *,
    at: float | str | None = None,
    period: float | str | None = None,
) -> "Axes":
    """The decrement and time shift against the period, of the flux or of u `at` a point, with `period` marked."""
    return panel("periodic", Scene(problem, at=at, period=period), ax)
