"""Plots of a numeric problem. They need matplotlib and SciPy, which come with the extra "plot"."""

from matsym.plots.figures import figure, save
from matsym.plots.panels import plot_approach, plot_mat, plot_profiles

__all__ = ["figure", "plot_approach", "plot_mat", "plot_profiles", "save"]
