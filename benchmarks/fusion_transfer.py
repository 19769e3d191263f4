"""Section 4.1 of Ouyang and Low (2018): four agents, 25 readings each, 18 support points."""

import numpy as np

from benchmarks.common import print_table, rmse, save_plot
from benchmarks.fusion_common import draw_field
from gpsensing.fusion import FusedField, FusionModel, Summariser, Tiling
from gpsensing.fusion.baselines import area_by_area, full_pitcs, local_pitcs
from gpsensing.gp import ExactGP, Prior, SquaredExponential

SIDE, READINGS, STEP, NOISE, FIELDS = 50, 25, 3.0, 0.01, 40
SCALES = (1, 2, 3, 5, 7, 10, 15, 20)


def lattice(low, high):
    """18 points evenly over a square: the dark cells of a 6 by 6 board."""
    cells = np.indices((6, 6)).reshape(2, -1).T
    return low + (high - low) * cells[cells.sum(axis=1) % 2 == 0] / 5


def walk(random, side):
    """Steps in random directions, which bounce off the sides of a square."""
    headings = random.uniform(0, 2 * np.pi, READINGS)
    steps = STEP * np.column_stack([np.cos(headings), np.sin(headings)])
    return side - np.abs((random.uniform(0, side, 2) + steps.cumsum(axis=0)) % (2 * side) - side)


def fused(model, agents):
    field, summariser = FusedField(model), Summariser(model)
    for points, values in agents:
        summariser.add_blocks(int(model.area_of(points)[0]), points, values)
    for area in summariser.areas:
        field.update(area, summariser.summary(area))
    return field


def experiment(scale, seed):
    """The true field on the grid, the readings' points, and each method's prediction."""
    random, half = np.random.default_rng([seed, 1]), SIDE / 2
    grid, truth = draw_field([np.arange(SIDE) + 0.5] * 2, [scale] * 2, seed)
    prior = Prior(
        mean=0.0, kernel=SquaredExponential(variance=1, lengthscales=(scale, scale)), noise=NOISE
    )
    pattern = lattice(-0.05 * half, 1.05 * half)  # wider than the area by a tenth
    model = FusionModel(
        prior, Tiling(pattern=pattern, origin=(0, 0), size=(half,) * 2, reach=(1, 1))
    )
    common = FusionModel(prior, Tiling(pattern=lattice(SIDE / 12, SIDE * 11 / 12)))
    agents = []
    for corner in ((0, 0), (0, half), (half, 0), (half, half)):
        rows = (corner + walk(random, half)).astype(int) @ (SIDE, 1)
        agents.append((grid[rows], truth[rows] + np.sqrt(NOISE) * random.normal(size=READINGS)))
    points, values = map(np.concatenate, zip(*agents, strict=True))
    return (
        truth,
        points,
        {
            "GP-DDF": fused(common, agents).predict(grid),
            "Local PITCs": local_pitcs(model, points, values, grid),
            "Full PITCs": full_pitcs(model, points, values, grid),
            "GP-DDF-ASS": area_by_area(model, grid, fused(model, agents).predict_from),
            "GP-DDF-ASS, blended": fused(model, agents).predict(grid),
            "Exact GP": ExactGP(prior, points, values).predict(grid),
        },
    )


def mean_errors(scale, fields=FIELDS):
    runs = [experiment(scale, seed) for seed in range(fields)]
    return {
        name: float(np.mean([rmse(maps[name].mean, truth) for truth, _, maps in runs]))
        for name in runs[0][2]
    }


def plot(errors):
    import matplotlib.pyplot as plt

    figure, (*panels, curve) = plt.subplots(
        1, 5, figsize=(13, 2.5), layout="constrained", width_ratios=[1, 1, 1, 1, 1.5]
    )
    _, points, maps = experiment(10, seed=0)
    for panel, name in zip(panels, maps, strict=False):
        image = np.log10(maps[name].variance).reshape(SIDE, SIDE).T
        shown = panel.imshow(image, origin="lower", extent=(0, SIDE) * 2, vmin=-2.5, vmax=0)
        panel.plot(*points.T, "w.", markersize=2)
        panel.set(title=name, xticks=[], yticks=[])
    figure.colorbar(shown, ax=panels, label="log₁₀ variance", shrink=0.8)
    for name, style in (("GP-DDF", "-"), ("Full PITCs", "-"), ("GP-DDF-ASS", "--")):
        curve.plot(SCALES, [row["Local PITCs"] - row[name] for row in errors], style, label=name)
    curve.axhline(0, color="grey", linewidth=0.5)
    curve.set(xlabel="Length-scale", ylabel="Gain on local PITCs")
    curve.legend(fontsize=8)
    save_plot(figure, "fusion_transfer")


if __name__ == "__main__":
    errors = [mean_errors(scale) for scale in SCALES]
    rows = ([scale, *row.values()] for scale, row in zip(SCALES, errors, strict=True))
    print_table(["Length-scale", *errors[0]], rows)
    plot(errors)
