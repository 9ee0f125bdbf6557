"""The page that `--plot` writes: the schedule, in strips if it is long, and the progress of the solve."""

import math
import warnings

from matplotlib.figure import Figure

from alp_pyomo.instances.storage import PathLike, replacing
from alp_pyomo.problem.instance import Instance
from alp_pyomo.problem.result import Result
from alp_pyomo.report.history_plot import plot_history
from alp_pyomo.report.schedule_plot import MAX_WINDOWS, lines_needed, plot_schedule
from alp_pyomo.report.wording import money

STRIP_AIRCRAFT = 60
MAX_STRIPS = 5
# In inches.
WIDTH, LINE_HEIGHT, MAX_STRIP_HEIGHT, HISTORY_HEIGHT, AXIS_HEIGHT = 12, 0.13, 8, 1.3, 0.65


def save_figure(instance: Instance, result: Result, path: PathLike) -> None:
    schedule, size = result.schedule, len(instance)
    assert schedule is not None
    strips = 1 if size > MAX_WINDOWS else min(MAX_STRIPS, math.ceil(size / STRIP_AIRCRAFT) or 1)
    height = min(MAX_STRIP_HEIGHT, max(1.8, LINE_HEIGHT * lines_needed(schedule, schedule.order) * instance.runways))
    heights = [*[height] * strips, HISTORY_HEIGHT]
    figure = Figure(figsize=(WIDTH, sum(heights) + AXIS_HEIGHT * len(heights) + 0.4), layout="constrained")
    axes = figure.subplots(len(heights), height_ratios=heights)
    for k in range(strips):
        landings = slice(size * k // strips, size * (k + 1) // strips)
        plot_schedule(instance, schedule, axes[k], landings=landings, legend=k == 0)
    axes[0].set_title(f"{size:,} aircraft: cost {money(schedule.cost)}, {result.status}", loc="left")
    plot_history(result, axes[-1])
    with replacing(path) as draft, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(draft, dpi=120)
