"""The open-field benchmark of `lookahead`, with a stationary and a non-stationary model."""

import argparse
import sys
from functools import partial

import numpy as np
from matplotlib.figure import Figure
from scipy.ndimage import gaussian_filter
from scipy.stats import gmean

from benchmarks.common import print_table, save_plot, timed
from benchmarks.planner_common import (
    common_rmse,
    draw_tracks,
    open_field,
    standardised,
    surveyed,
    terrain,
)
from gpsensing.arrays import Floats

FIELDS, MODELS = ("half rough", "N17E073", "N43W080"), ("auto", "lisal")


def half_rough(seed: int) -> Floats:
    """Long waves everywhere and short ones in one half, which turns from seed to seed."""
    random = np.random.default_rng(seed)
    calm, rough = (
        standardised(gaussian_filter(random.normal(size=(101, 101)), width)) for width in (25, 5)
    )
    half = gaussian_filter((np.indices((101, 101))[1] > 50).astype(float), 3)
    return standardised(np.rot90(0.5 * calm + half * rough, seed))


def rough_share(raster: Floats, points: Floats) -> float:
    """Of the readings, which are evenly spaced, on the half of the ground with steeper slopes."""
    slopes = gaussian_filter(np.hypot(*np.gradient(raster)), len(raster) / 16)[::-1].T
    cells = (points / 50 * (len(raster) - 1)).round().astype(int).clip(0, len(raster) - 1)
    return float(np.mean(slopes[tuple(cells.T)] > np.median(slopes)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=4)
    parser.add_argument("--plot", action="store_true", help="draw the first tracks for docs/")
    options = parser.parse_args()
    scores = np.empty((len(FIELDS), len(MODELS), options.seeds, 5))
    figure = Figure(figsize=(7, 3.6), layout="constrained")
    for seed, column, row in np.ndindex(options.seeds, len(FIELDS), len(MODELS)):
        raster = terrain(FIELDS[column]) if column else half_rough(seed)
        simulation = open_field(raster, planner="lookahead", model=MODELS[row], seed=seed)
        outcome, seconds = timed(partial(surveyed, simulation))
        share = rough_share(raster, outcome.readings.points)
        errors = common_rmse(simulation, outcome), outcome.rmse
        scores[column, row, seed] = found = *errors, outcome.metrics["coverage"], share, seconds
        print(FIELDS[column], MODELS[row], seed, np.round(found, 3), file=sys.stderr)
        if not (seed or column):
            axes = figure.add_subplot(1, 2, row + 1, title=f"{MODELS[row]}: {share:.0%} on rough")
            axes.imshow(raster, extent=(0, 50, 0, 50), cmap="gray")
            draw_tracks(axes, outcome)
    header = "Field", "Model", "RMSE, common", "RMSE, own", "Coverage", "On rough", "Seconds"
    means = gmean(scores, axis=2)
    print_table(
        header, ([FIELDS[c], MODELS[r], *means[c, r]] for c, r in np.ndindex(means.shape[:2]))
    )
    if options.plot:
        save_plot(figure, "lisal-tracks")


if __name__ == "__main__":
    main()
