"""The mixture and the relational GP against one stationary GP, on readings at random places."""

from collections.abc import Callable
from functools import partial

import numpy as np
from matplotlib.figure import Figure
from scipy.spatial.distance import cdist
from scipy.stats import gmean, norm

from benchmarks.common import data_file, print_table, rmse, save_plot, timed
from benchmarks.traffic_data import load_traffic
from gpsensing.arrays import Floats
from gpsensing.gp import Belief, ExactGP, Matern32, fit_prior
from gpsensing.gp.mixture import MixtureGP, Neighbourhood

GRID = np.indices((40, 40)).reshape(2, -1).T.astype(float)
NOISE = 0.1  # of a planted field
Case = Callable[[np.random.Generator], tuple[Floats, Floats]]


def planted(rough: np.ndarray, random: np.random.Generator) -> tuple[Floats, Floats]:
    field = np.empty(len(GRID))
    for rows, variance, scale in ((~rough, 0.3, 15), (rough, 1.0, 3)):
        covariance = Matern32(variance=variance, lengthscales=(scale, scale))(
            GRID[rows], GRID[rows]
        )
        field[rows] = np.linalg.cholesky(covariance) @ random.normal(size=rows.sum())
    return GRID, field


def terrain(name: str, random: np.random.Generator) -> tuple[Floats, Floats]:
    heights = np.load(data_file(f"terrain/{name}.npy"))[::9, ::9].ravel().astype(float)
    return GRID, heights / heights.std()


def scores(belief: Belief, points: Floats, values: Floats, truth: Floats) -> tuple[float, float]:
    """RMSE against the truth, and the mean log density of readings."""
    mean, variance = belief.predict(points)
    spread = np.sqrt(variance + belief.noise_at(points))
    return rmse(mean, truth), norm.logpdf(values, mean, spread).mean()


def summary(rival: Floats, single: Floats) -> list[object]:
    ratios = rival[:, 0] / single[:, 0]
    wins = f"{(ratios < 1).sum()} of {len(ratios)}"
    return [
        float(gmean(ratios)),
        wins,
        f"{np.mean(rival - single, axis=0)[1]:+.2f}",
    ]


def on_grid(name: str, case: Case, seeds: int, rough: np.ndarray | None = None) -> list[object]:
    found, recovered, calm, seconds = [], [], [], []
    for seed in range(100, 100 + seeds):
        points, field = case(random := np.random.default_rng(seed))
        values = field + (0.03 if rough is None else NOISE) * random.normal(size=len(field))
        read, rest = np.split(random.permutation(len(field)), [400])
        prior, plain_time = timed(partial(fit_prior, points[read], values[read]))
        mixture, mixed_time = timed(partial(MixtureGP, points[read], values[read]))
        beliefs = mixture, ExactGP(prior[0], points[read], values[read])
        found.append([scores(each, points[rest], values[rest], field[rest]) for each in beliefs])
        seconds.append(mixed_time / plain_time)
        if rough is not None:
            labels = mixture.label_probabilities(points).argmax(axis=1)
            recovered.append(np.mean((labels != np.bincount(labels[~rough]).argmax()) == rough))
            inside = rest[cdist(points[rest], points[rough]).min(axis=1) > 2]
            errors = [rmse(each.predict(points[inside]).mean, field[inside]) for each in beliefs]
            calm.append(errors[0] / errors[1])
            if seed == 100 and "disc" in name:
                draw(field, labels, [each.predict(points).variance ** 0.5 for each in beliefs])
    regimes = [float(gmean(calm)), f"{np.mean(recovered):.0%}"] if recovered else ["", ""]
    return [name, *summary(*np.swapaxes(found, 0, 1)), *regimes, float(np.median(seconds))]


def on_roads(seeds: int) -> list[list[object]]:
    traffic, found = load_traffic(), []
    for seed in range(100, 100 + seeds):
        read, rest = np.split(np.random.default_rng(seed).permutation(len(traffic.speeds)), [130])
        known = traffic.points[read], traffic.speeds[read]
        start, near = traffic.start(known[1]), Neighbourhood(distance=traffic.distance)
        beliefs = [ExactGP(fit_prior(*known, start=first)[0], *known) for first in (None, start)]
        beliefs.append(MixtureGP(*known, start=start, neighbourhood=near))
        unread = traffic.points[rest], traffic.speeds[rest], traffic.speeds[rest]
        found.append([scores(each, *unread) for each in beliefs])
    single, *rivals = np.swapaxes(found, 0, 1)
    names = "traffic, one relational GP", "traffic, relational mixture"
    return [
        [name, *summary(each, single), "", "", ""] for name, each in zip(names, rivals, strict=True)
    ]


def draw(field: Floats, labels: np.ndarray, spreads: list[Floats]) -> None:
    figure = Figure(figsize=(12, 2.7), layout="constrained")
    titles = "Planted field", "Likeliest regime", "Std of the mixture", "Std of one GP"
    for axes, title, layer in zip(
        figure.subplots(1, 4), titles, [field, labels, *spreads], strict=True
    ):
        limits = {"vmin": 0, "vmax": 0.7} if "Std" in title else {}
        drawn = axes.imshow(layer.reshape(40, 40).T, origin="lower", **limits)
        axes.set(title=title, xticks=[], yticks=[])
        if layer is not labels:
            figure.colorbar(drawn)
    save_plot(figure, "mixture")


def main() -> None:
    shapes = {"half": GRID[:, 0] >= 20, "disc": np.hypot(*(GRID - 20).T) < 11}
    rows = [on_grid(f"planted rough {n}", partial(planted, r), 10, r) for n, r in shapes.items()]
    rows += [on_grid(f"terrain {n}", partial(terrain, n), 3) for n in ("N17E073", "N43W080")]
    header = "Field", "RMSE ratio", "Wins", "Log density", "Calm part", "Partition", "Time"
    print_table(header, rows + on_roads(10))


if __name__ == "__main__":
    main()
