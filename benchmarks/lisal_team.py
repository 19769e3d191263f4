"""The open-field benchmark of `lookahead`, with a stationary and a non-stationary model."""

import argparse
import sys
from functools import partial
from itertools import product

import numpy as np
from matplotlib.figure import Figure
from scipy.ndimage import gaussian_filter

from benchmarks.common import print_table, save_plot, timed
from benchmarks.planner_common import (
    draw_tracks,
    simulation_of,
    standardised,
    surveyed,
    terrain,
)
from gpsensing.arrays import Floats

SIDES = {"small": 25, "half-rough": 50, "N17E073": 50, "N43W080": 50}  # metres
MODELS = "auto", "lisal"


def half_rough(seed: int) -> Floats:
    """Long waves everywhere and short ones in one half, which turns from seed to seed."""
    random = np.random.default_rng(seed)
    calm, rough = (
        standardised(gaussian_filter(random.normal(size=(101, 101)), width)) for width in (25, 5)
    )
    half = gaussian_filter((np.indices((101, 101))[1] > 50).astype(float), 3)
    return standardised(np.rot90(0.5 * calm + half * rough, seed))


def rough_share(raster: Floats, shares: Floats) -> float:
    """Of the readings, which are evenly spaced, on the half of the ground with steeper slopes."""
    slopes = gaussian_filter(np.hypot(*np.gradient(raster)), len(raster) / 16)[::-1].T
    cells = (shares * (len(raster) - 1)).round().astype(int).clip(0, len(raster) - 1)
    return float(np.mean(slopes[tuple(cells.T)] > np.median(slopes)))


def measured(name: str, model: str, seed: int, figure: Figure | None) -> list[float]:
    raster, side = terrain(name) if name[0] == "N" else half_rough(seed), SIDES[name]
    keys = {
        "world": {"size": [side, side]},
        "team": {"starts": [[1, 1], [3, 1], [1, 3]], "budget": 120},
        "sensor": {"noise": 0.05, "spacing": 1.0},
    }
    simulation = simulation_of(keys, raster, planner="lookahead", model=model, seed=seed)
    outcome, seconds = timed(partial(surveyed, simulation))
    share = rough_share(raster, outcome.readings.points / side)
    if figure:
        title = f"{model}: {share:.0%} on rough ground"
        axes = figure.add_subplot(1, len(MODELS), MODELS.index(model) + 1, title=title)
        axes.imshow(raster, extent=(0, side, 0, side), cmap="gray")
        draw_tracks(axes, outcome)
    found = [outcome.rmse, outcome.metrics["coverage"], share, seconds]
    print(name, model, seed, np.round(found, 3), file=sys.stderr)
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--fields", nargs="+", choices=SIDES, default=list(SIDES))
    parser.add_argument("--plot", action="store_true", help="draw the first tracks for docs/")
    options, figure, rows = parser.parse_args(), Figure(figsize=(7, 3.6), layout="constrained"), []
    for name, model in product(options.fields, MODELS):
        drawn = figure if name == options.fields[0] else None
        found = [measured(name, model, s, None if s else drawn) for s in range(options.seeds)]
        rows.append([name, model, *np.mean(found, axis=0)])
    print_table(["Field", "Model", "RMSE", "Coverage", "On rough", "Seconds"], rows)
    if options.plot:
        save_plot(figure, "lisal-tracks")


if __name__ == "__main__":
    main()
