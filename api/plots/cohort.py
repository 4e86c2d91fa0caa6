"""A cohort's pictures: ROC curves, the groups across scales, and block entropy's t-test maps."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Final

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from api.plots.canvas import BLUE, draw_scan, literal, save
from dsp import statistics
from dsp.series import mean_present, present, sd_present
from monitor.research.cohort.discrimination import oriented
from monitor.research.cohort.measure import Measured
from monitor.research.cohort.results import Study

_MOST_MAPS: Final = 24


def plot_cohort(cohort: Measured, studies: Mapping[str, Study], folder: Path) -> None:
    """Write roc.png, multiscale.png and block-entropy.png."""
    _plot_rocs(cohort, studies["indices"], folder / "roc.png")
    _plot_scales(cohort, folder / "multiscale.png")
    _plot_maps(studies["block_entropy"], folder / "block-entropy.png")


def _panels(count: int, across: int, inches: float) -> tuple[Figure, list[Axes]]:
    across = max(min(across, count), 1)
    down = max(math.ceil(count / across), 1)
    figure = Figure(figsize=(across * inches, down * inches * 0.9 + 0.5), layout="constrained")
    return figure, [figure.add_subplot(down, across, place + 1) for place in range(count)]


def _plot_rocs(cohort: Measured, study: Study, path: Path) -> None:
    rows = study.tables[0].rows
    figure, panels = _panels(len(rows), 9, 2.2)
    for axes, (name, (area, low, high, *_)) in zip(panels, rows.items(), strict=True):
        scores, sign = oriented(cohort.index(name), cohort.is_case)
        axes.plot([0, 1], [0, 1], color="0.8", lw=1)
        axes.plot(*statistics.roc_curve(scores, cohort.is_case)[:2], color=BLUE)
        direction = "higher" if sign > 0 else "lower"
        caption = f"{direction} in cases\n{area:.2f} ({low:.2f} to {high:.2f})"
        axes.text(0.97, 0.04, caption, ha="right", fontsize=8)
        axes.set_title(name, fontsize=9)
        axes.set(xlim=(0, 1), ylim=(0, 1), xticks=[0, 1], yticks=[0, 1])
    figure.suptitle(literal(f"ROC curves for {cohort.case}, with the AUC and its 95 % interval"))
    figure.supxlabel("False-positive rate")
    figure.supylabel("Sensitivity")
    save(figure, path)


def _plot_scales(cohort: Measured, path: Path) -> None:
    names = [name for name in cohort.records[0].curves if name.startswith("multiscale_")]
    figure, panels = _panels(len(names), 4, 3.6)
    for axes, name in zip(panels, names, strict=True):
        for group in cohort.group_names:
            columns = cohort.curve(name)[cohort.groups == group].T
            scales = np.arange(1, len(columns) + 1)
            means = np.array([mean_present(column) for column in columns])
            errors = [sd_present(c) / math.sqrt(max(len(present(c)) - 1, 1)) for c in columns]
            half = 1.96 * np.array(errors)
            axes.plot(scales, means, label=literal(group))
            axes.fill_between(scales, means - half, means + half, alpha=0.2)
        axes.set(title=name.removeprefix("multiscale_"), xlabel="Scale", xticks=[1, 5, 10, 15, 20])
    panels[0].legend()
    figure.suptitle("Each group's mean, with its 95 % interval")
    save(figure, path)


def _plot_maps(study: Study, path: Path) -> None:
    maps = list(study.maps.items())[:_MOST_MAPS]
    figure, panels = _panels(len(maps), 3, 5)
    for axes, (name, p_values) in zip(panels, maps, strict=True):
        mesh = draw_scan(axes, np.maximum(p_values, 1e-4), LogNorm(1e-4, 1))
        axes.set_title(literal(name), fontsize=10)
    figure.colorbar(mesh, ax=panels, label="p of the t-test, uncorrected")
    save(figure, path)
