"""The cost of taking in one reading at 64 support points, early and late in a long survey."""

import time

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.common import print_table
from benchmarks.fusion_common import areas_of
from gpsensing.fusion import FusionModel, Summariser
from gpsensing.gp import Matern32, Prior

WINDOW = 640  # ten whole blocks


def main():
    prior = Prior(mean=0.0, kernel=Matern32(variance=1.0, lengthscales=(4.0, 4.0)), noise=0.01)
    summariser = Summariser(FusionModel(prior, areas_of((10.0, 10.0), (8, 8))))
    random, taken, rows = np.random.default_rng(0), 0, []
    for reading in (1000, 10_000, 100_000):
        before = reading - taken
        summariser.extend(10 * random.random((before, 2)), random.normal(size=before))
        seconds = []
        for point in 10 * random.random((WINDOW, 2)):
            began = time.process_time()
            summariser.add(point, 0.0)
            seconds.append(time.process_time() - began)
        taken = reading + WINDOW
        rows.append([f"{reading:,}", 1e3 * np.mean(seconds), 1e3 * np.quantile(seconds, 0.99)])
    print_table(["From reading", "Mean CPU ms", "99th percentile"], rows)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
