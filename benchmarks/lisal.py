"""LISAL against stationary GPs, the mixture and the attentive kernel, on real fields."""

import argparse
import json
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy.stats import gmean

from benchmarks.common import print_table, save_plot, timed
from benchmarks.lisal_fields import LIGHT, RASTERS, Survey, field, survey
from gpsensing.arrays import Floats
from gpsensing.gp import Belief, ExactGP, Matern12, Matern32, SquaredExponential, fit_prior
from gpsensing.gp.kernels import Stationary
from gpsensing.gp.mixture import MixtureGP
from gpsensing.gp.nonstationary import Lisal

Learner = Callable[[Floats, Floats], Belief]
SIZES, PEER = (300, 700), "attentive kernel"


def stationary(kernel: type[Stationary], points: Floats, values: Floats) -> Belief:
    return ExactGP(fit_prior(points, values, kernel=kernel)[0], points, values)


def latent(lisal: Lisal, points: Floats, values: Floats) -> Belief:
    return ExactGP(lisal.fit(points, values).prior, points, values)


MODELS: dict[str, Learner] = {
    "RBF": partial(stationary, SquaredExponential),
    "Matérn-3/2": partial(stationary, Matern32),
    "Matérn-1/2": partial(stationary, Matern12),
    "mixture": MixtureGP,
    "LISAL": partial(latent, Lisal()),
}


def measured(learner: Learner, case: Survey) -> list[float]:
    """RMSE, log loss, coverage and fitting time."""
    belief, seconds = timed(partial(learner, case.points, case.values))
    mean, variance = belief.predict(case.queries)
    return [*case.scores(mean, variance + belief.noise_at(case.queries)), seconds]


def stored(path: Path | None) -> dict[str, list[float]]:
    return json.loads(path.read_text()) if path and path.exists() else {}


def against(ours: Floats, theirs: Floats) -> list[object]:
    """Over (survey, score) tables, on the surveys that both have."""
    ours, theirs = (table[np.isfinite(theirs[:, 0])] for table in (ours, theirs))
    logs = np.log(ours[:, 0] / theirs[:, 0])
    return [
        f"{np.exp(logs.mean()):.3f} ± {1.96 * logs.std() / max(len(logs) - 1, 1) ** 0.5:.3f}",
        f"{(logs < 0).sum()} of {len(logs)}",
        f"{np.mean(ours[:, 1] - theirs[:, 1]):+.2f}",
        float(gmean(ours[:, 3] / theirs[:, 3])),
    ]


def report(names: list[str], fields: list[str], scores: Floats) -> None:
    """From scores by model, size, field and seed."""
    ours = scores[names.index("LISAL")]
    for size, count in enumerate(SIZES):
        means = np.ma.masked_invalid(scores[:, size]).mean(axis=2).filled(np.nan)
        cell = "{:.3f} / {:.2f} / {:.1%}".format
        print_table(
            [f"{count} samples", *fields, "Seconds"],
            (
                [name, *(cell(*each) if each[0] > 0 else "" for each in row), row[:-1, 3].mean()]
                for name, row in zip(names, means, strict=True)
            ),
        )
    rows = [
        [name, label, *against(*(t[sizes, :-1].reshape(-1, 4) for t in (ours, theirs)))]
        for name, theirs in zip(names, scores, strict=True)
        for label, sizes in (*zip(SIZES, ([0], [1]), strict=True), ("both", [0, 1]))
        if name != "LISAL" and np.isfinite(theirs[sizes]).any()
    ]
    print_table(["LISAL against", "Samples", "RMSE ratio", "Wins", "Log loss", "Time ratio"], rows)


def draw() -> None:
    figure = Figure(figsize=(12, 4.8), layout="constrained")
    panels = figure.subplots(2, 3, width_ratios=(1, 1, 2.2)).T
    for name, (above, below) in zip(RASTERS, panels, strict=True):
        case, (points, truth) = survey(name, 700, 0), field(name)
        layers = Lisal().fit(case.points, case.values).prior.layers(points)
        shown = (
            (above, name, truth, "linear"),
            (below, "Length-scale", layers["Length-scale"], "log"),
        )
        for axes, title, values, norm in shown:
            image = np.full(points.max(axis=0).astype(int) + 1, np.nan)
            image[tuple(points.astype(int).T)] = values
            figure.colorbar(axes.imshow(image.T, origin="lower", norm=norm), shrink=0.8)
            axes.set(title=title, xticks=[], yticks=[])
    save_plot(figure, "lisal")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--peer", type=Path, help="the file that benchmarks.lisal_peer wrote")
    parser.add_argument("--cache", type=Path, help="a file in which to keep and find results")
    parser.add_argument("--plot", action="store_true", help="draw the length-scales for docs/")
    options = parser.parse_args()
    found = stored(options.cache) | {f"{PEER} {k}": v for k, v in stored(options.peer).items()}
    names, fields = [*MODELS, *[PEER] * bool(options.peer)], [*RASTERS, LIGHT]
    scores = np.empty((len(names), len(SIZES), len(fields), options.seeds, 4))
    for seed, column, size, row in np.ndindex(scores.shape[3::-1]):
        key = f"{names[row]} {fields[column]} {SIZES[size]} {seed}"
        if key not in found and names[row] != PEER:
            found[key] = measured(MODELS[names[row]], survey(fields[column], SIZES[size], seed))
            print(key, np.round(found[key], 3), file=sys.stderr)
            if options.cache:
                options.cache.write_text(json.dumps(found))
        scores[row, size, column, seed] = found.get(key, np.nan)
    report(names, fields, scores)
    if options.plot:
        draw()


if __name__ == "__main__":
    main()
