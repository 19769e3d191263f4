"""Three robots, 120 m each, on 50 × 50 m of two real terrains: planners against the lawnmower."""

import argparse
import sys

import numpy as np
from matplotlib.figure import Figure

from benchmarks.common import print_table, save_plot
from benchmarks.planner_common import common_rmse, draw_tracks, open_field, surveyed, terrain
from gpsensing.report.comparison import interval, ratio, with_range

RASTERS = ("N17E073", "N43W080")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--planners", default="lawnmower,lookahead", help="ratios are to the first")
    parser.add_argument("--model", default="auto", help="the model that the team shares")
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument(
        "--plot", action="store_true", help="draw the first seed's tracks for docs/"
    )
    options = parser.parse_args()
    planners = options.planners.split(",")
    scores = np.empty((len(planners), len(RASTERS), options.seeds, 3))
    figure = Figure(figsize=(5.5 * len(planners), 3.1), layout="constrained")
    panels = figure.subplots(1, len(RASTERS) * len(planners)).reshape(len(RASTERS), -1)
    for seed, column, row in np.ndindex(scores.shape[2::-1]):
        raster, planner = terrain(RASTERS[column]), planners[row]
        simulation = open_field(raster, planner=planner, model=options.model, seed=seed)
        outcome = surveyed(simulation)
        found = common_rmse(simulation, outcome), outcome.rmse, 1000 * np.median(outcome.decisions)
        scores[row, column, seed] = found
        print(RASTERS[column], planner, f"seed {seed}: {found[0]:.3f}", file=sys.stderr)
        if not seed:
            panels[column, row].imshow(raster, extent=(0, 50, 0, 50), cmap="gray")
            panels[column, row].set_title(f"{RASTERS[column]}, {planner}: {found[0]:.3f}", size=10)
            draw_tracks(panels[column, row], outcome)
    for index, title in enumerate(("common estimator", "the team's own map")):
        errors = scores[..., index]
        both = np.exp(np.log(errors).mean(axis=1))
        print_table(
            [f"RMSE, {title}", *RASTERS, "geometric mean", f"ratio to {planners[0]}"],
            (
                [
                    name,
                    *(with_range(interval(e)) for e in errors[row]),
                    both[row].mean(),
                    with_range(ratio(both[row], both[0])),
                ]
                for row, name in enumerate(planners)
            ),
        )
    medians = np.median(scores[..., 2], axis=(1, 2))
    print_table(["planner", "median ms a decision"], zip(planners, medians, strict=True))
    if options.plot:
        save_plot(figure, "planners-open-field")


if __name__ == "__main__":
    main()
