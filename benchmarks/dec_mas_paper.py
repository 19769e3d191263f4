"""The experiments of Ouyang, Low, Chen and Jaillet (2014), on stand-ins for their data.

Robots step from site to neighbouring site, all at once, and share every reading.
"""

import argparse
import copy
import sys
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure
from scipy.spatial import KDTree
from threadpoolctl import threadpool_limits

from benchmarks.common import print_table, rmse, save_plot, timed
from benchmarks.planner_common import chlorophyll
from benchmarks.traffic_data import load_traffic
from gpsensing.arrays import Floats, Ints
from gpsensing.gp import ExactGP, Prior, fit_prior
from gpsensing.gp.mixture import MixtureGP, Neighbourhood
from gpsensing.planning import Query, greedy_criterion
from gpsensing.report.comparison import ratio, with_range

EPSILON, GROWTH, CHECKPOINTS, TEAMS = 0.1, 1.5, 4, (4, 8, 16)
CROWDS = (2, 4, 8, 16, 32, 64)  # that a round is timed for
# Criterion, ε, and whether the mixture senses. cen-mes-d is cen-mes, mapped by the mixture.
ALGORITHMS = {
    "dec-mas": ("entropy", EPSILON, True),
    "dec-mas-c": ("component-entropy", EPSILON, True),
    "max-sum": ("max-sum", 0.0, True),
    "dec-mes": ("gaussian-entropy", EPSILON, False),
    "cen-mas": ("entropy", 0.0, True),
    "cen-mes": ("gaussian-entropy", 0.0, False),
}
CLAIMS = [
    ("cen-mes-d", "cen-mes"),
    ("dec-mas", "cen-mes-d"),
    ("dec-mas", "dec-mas-c"),
    ("dec-mas", "cen-mas"),
    ("dec-mas", "max-sum"),
    ("dec-mas", "dec-mes"),
]


@dataclass(frozen=True)
class Domain:
    name: str
    points: Floats
    values: Floats  # standardised
    moves: list[Ints]  # the neighbours of each site
    steps: int  # of the whole team
    start: Callable[[Floats], Prior | None] = lambda values: None
    neighbourhood: Neighbourhood | None = None


def domains() -> list[Domain]:
    cells = np.mgrid[0:60.0, 0:60.0].reshape(2, -1).T
    around = KDTree(cells).query_ball_point(cells, 1.1)
    steps = [np.setdiff1d(near, site) for site, near in enumerate(around)]
    traffic = load_traffic()
    speeds = (traffic.speeds - traffic.speeds.mean()) / traffic.speeds.std()
    roads = [row.indices[row.data.argsort()[:8]] for row in traffic.lengths]
    by_road = Neighbourhood(distance=traffic.distance)
    return [
        Domain("chlorophyll", cells, chlorophyll(24, 828).ravel(), steps, 256),
        Domain("traffic", traffic.points, speeds, roads, 128, traffic.start, by_road),
    ]


class SingleGP(ExactGP):
    """Refitted as often as the mixture is."""

    def __init__(self, points: Floats, values: Floats, start: Prior | None) -> None:
        super().__init__(fit_prior(points, values, start=start)[0], points, values)
        self._values, self._fitted = values, len(values)

    def add(self, points: Floats, values: Floats) -> None:
        points, self._values = np.vstack([self.points, points]), np.append(self._values, values)
        if len(points) >= GROWTH * self._fitted:
            self.prior = fit_prior(points, self._values, start=self.prior)[0]
            self._fitted = len(points)
        super().__init__(self.prior, points, self._values)


def first_models(domain: Domain, known: Ints, seed: int) -> tuple[SingleGP, MixtureGP]:
    points, values = domain.points[known], domain.values[known]
    start = domain.start(values)
    mixture = MixtureGP(
        points, values, start=start, neighbourhood=domain.neighbourhood, growth=GROWTH, seed=seed
    )
    return SingleGP(points, values, start), mixture


def round_of(domain: Domain, belief, sites: Ints, algorithm: str) -> tuple[Ints, float]:
    """The robots' next sites, and Theorem 1's bound."""
    criterion, epsilon, _ = ALGORITHMS[algorithm]
    moves = np.concatenate([domain.moves[site] for site in sites])
    groups = np.arange(len(sites)).repeat([len(domain.moves[site]) for site in sites])
    query = Query(
        candidates=domain.points[moves], groups=groups, criterion=criterion, epsilon=epsilon
    )
    choice = greedy_criterion(belief, query)
    return moves[choice.chosen], choice.bound


def explore(
    domain: Domain, models, known: Ints, sites: Ints, algorithm: str
) -> tuple[Floats, float]:
    """Each model's RMSE at the checkpoints, and the share of rounds with a bound.

    The first model is the one that senses.
    """
    models, rounds, errors, bounds = copy.deepcopy(models), domain.steps // len(sites), [], []
    for turn in range(1, rounds + 1):
        sites, bound = round_of(domain, models[0], sites, algorithm)
        bounds.append(bound)
        if len(new := np.setdiff1d(sites, known)):
            known = np.append(known, new)
            for model in models:
                model.add(domain.points[new], domain.values[new])
        if turn % (rounds // CHECKPOINTS) == 0:
            errors.append([rmse(m.predict(domain.points).mean, domain.values) for m in models])
    return np.transpose(errors), np.isfinite(bounds).mean()


def trial(domain: Domain, seed: int, errors: dict, times: dict, bounded: list) -> None:
    rng, count = np.random.default_rng(seed), len(domain.points)
    known, starts = rng.choice(count, count // 20, replace=False), rng.permutation(count)
    single, mixture = first_models(domain, known, seed)
    for algorithm, (_, _, mixes) in ALGORITHMS.items():
        is_central, belief = algorithm.startswith("cen"), mixture if mixes else single
        models = [belief, mixture] if algorithm == "cen-mes" else [belief]
        for robots in TEAMS[:1] if is_central else TEAMS:
            curves, share = explore(domain, models, known, starts[:robots], algorithm)
            for name, curve in zip((algorithm, "cen-mes-d"), curves, strict=False):
                errors[name, robots].append(curve)
            bounded += [share] * (algorithm == "dec-mas" and robots == TEAMS[0])
        for robots in (2, 3, 4, 5) if is_central else CROWDS:
            seconds = timed(lambda: round_of(domain, belief, starts[:robots], algorithm))[1]  # noqa: B023
            times[algorithm][robots].append(1000 * seconds)


def draw(panels, domain: Domain, errors: dict, times: dict) -> None:
    steps = domain.steps * np.arange(1, CHECKPOINTS + 1) // CHECKPOINTS
    for index, name in enumerate([*ALGORITHMS, "cen-mes-d"]):
        style = {"label": name, "color": f"C{index}", "marker": "o", "ms": 3}
        panels[0].plot(steps, np.mean(errors[name, TEAMS[0]], axis=0), **style)
        if (name, TEAMS[-1]) in errors:
            panels[1].plot(TEAMS, [np.mean(errors[name, n], axis=0)[-1] for n in TEAMS], **style)
        if name in times:
            panels[2].loglog(list(times[name]), list(map(np.median, times[name].values())), **style)
    panels[0].set(xlabel="readings by 4 robots", ylabel=f"RMSE, {domain.name}")
    panels[1].set(xlabel="robots", ylabel="RMSE at the end", xticks=TEAMS)
    panels[2].set(xlabel="robots", ylabel="ms a round")
    panels[2].set_xticks(CROWDS, CROWDS)
    panels[2].set_xticks([], minor=True)


def report(domain: Domain, errors: dict, times: dict) -> None:
    final = {key: np.array(curves)[:, -1] for key, curves in errors.items()}
    print_table(
        [domain.name, *(f"RMSE, {n} robots" for n in TEAMS), "ms, 4 robots", "ms, 64 robots"],
        (
            [
                name,
                *(final[name, n].mean() if (name, n) in final else "" for n in TEAMS),
                *(np.median(ms) if (ms := times.get(name, {}).get(n)) else "" for n in (4, 64)),
            ]
            for name in [*ALGORITHMS, "cen-mes-d"]
        ),
    )
    pairs = [((a, TEAMS[0]), (b, TEAMS[0])) for a, b in CLAIMS]
    pairs.append((("dec-mas", TEAMS[-1]), ("dec-mas", TEAMS[0])))
    print_table(
        ["RMSE of", "over", "ratio"],
        (
            [*(f"{name}, {n} robots" for name, n in (a, b)), with_range(ratio(final[a], final[b]))]
            for a, b in pairs
        ),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=5)
    trials, figure = parser.parse_args().trials, Figure(figsize=(11, 6), layout="constrained")
    for panels, domain in zip(figure.subplots(2, 3), domains(), strict=True):
        errors, times, bounded = defaultdict(list), defaultdict(lambda: defaultdict(list)), []
        for seed in range(trials):
            seconds = timed(lambda: trial(domain, seed, errors, times, bounded))[1]  # noqa: B023
            print(f"{domain.name}, trial {seed + 1}: {seconds:.0f} s", file=sys.stderr)
        report(domain, errors, times)
        print(f"Theorem 1 applied in {np.mean(bounded):.0%} of dec-mas's rounds with 4 robots.\n")
        draw(panels, domain, errors, times)
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=7)
    save_plot(figure, "dec-mas-paper")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
