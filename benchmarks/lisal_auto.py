"""Whether `auto` loses anything by trying LISAL, against `exact` and the best stationary kernel."""

import argparse

import numpy as np

from benchmarks.common import print_table, rmse
from benchmarks.lisal_fields import LIGHT, RASTERS, Survey, survey
from gpsensing.gp import ExactGP, Matern12, Matern32, SquaredExponential, fit_prior
from gpsensing.mapping import MODELS, Request
from gpsensing.readings import Readings


def compared(case: Survey) -> list[float]:
    """Whether `auto` took LISAL, and the RMSE of `auto`, of `exact` and of each kernel."""
    blank = np.full(len(case.values), "")
    readings = Readings(
        points=case.points,
        values=case.values,
        times=np.full(len(blank), np.nan),
        robots=blank,
        types=blank,
    )
    request = Request(readings=readings, quantity="")
    maps = [MODELS.load(name)(request) for name in ("auto", "exact")]
    means = [each.estimate(case.queries).mean for each in maps]
    for kernel in (SquaredExponential, Matern32, Matern12):
        prior, _ = fit_prior(case.points, case.values, kernel=kernel)
        means.append(ExactGP(prior, case.points, case.values).predict(case.queries).mean)
    return [maps[0].describe()["name"] == "lisal", *(rmse(mean, case.truth) for mean in means)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--samples", type=int, default=300)
    options, rows = parser.parse_args(), []
    for name in (*RASTERS, LIGHT):
        cases = (survey(name, options.samples, seed) for seed in range(options.seeds))
        taken, auto, exact, *kernels = np.transpose([compared(case) for case in cases])
        ratios = auto / exact, auto / min(kernels, key=np.mean)
        spans = [f"{each.mean():.3f} ({each.max():.3f})" for each in ratios]
        rows.append([name, f"{taken.sum():.0f} of {len(taken)}", *spans])
    print_table(["Field", "Took LISAL", "To `exact` (worst)", "To the best kernel (worst)"], rows)


if __name__ == "__main__":
    main()
