"""The classes, and the ways to place latent points, against the stationary GP they start from."""

import argparse
from functools import partial

import numpy as np
from scipy.stats import gmean

from benchmarks.common import print_table, timed
from benchmarks.lisal_fields import RASTERS, Survey, survey
from gpsensing.gp import ExactGP, Matern12, Prior, fit_prior
from gpsensing.gp.nonstationary import Lisal
from gpsensing.gp.nonstationary.names import CLASSES

SETTINGS = {
    **{name: Lisal(classes=(name,)) for name in CLASSES},
    "all four": Lisal(classes=CLASSES),
    "pclsk+bwgp, mutual information (the default)": Lisal(),
    "entropy": Lisal(placement="entropy"),
    "earlier values held, as in the paper": Lisal(revise=False),
    "random": Lisal(placement="random"),
    "grid": Lisal(placement="grid"),
    "optimised all at once": Lisal(placement="joint"),
}


def scores(prior: Prior, case: Survey) -> list[float]:
    mean, variance = ExactGP(prior, case.points, case.values).predict(case.queries)
    return case.scores(mean, variance + prior.noise_at(case.queries))


def row(lisal: Lisal, cases: list[tuple[Survey, Prior, list[float]]]) -> list[object]:
    found = []
    for case, start, plain in cases:
        learned, seconds = timed(partial(lisal.fit, case.points, case.values, start=start))
        error, loss, coverage = scores(learned.prior, case)
        points = len(learned.prior.kernel.fields.points)
        found.append([error / plain[0], loss - plain[1], coverage, learned.gain, points, seconds])
    _, loss, coverage, *rest = np.mean(found, axis=0)
    return [f"{gmean([each[0] for each in found]):.3f}", f"{loss:+.2f}", f"{coverage:.1%}", *rest]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    cases = []
    for seed in range(parser.parse_args().seeds):
        for case in (survey(name, 300, seed) for name in RASTERS):
            start, _ = fit_prior(case.points, case.values, kernel=Matern12)
            cases.append((case, start, scores(start, case)))
    header = "Setting", "RMSE ratio", "Log loss", "Coverage", "Objective", "Points", "Seconds"
    print_table(header, ([name, *row(lisal, cases)] for name, lisal in SETTINGS.items()))


if __name__ == "__main__":
    main()
