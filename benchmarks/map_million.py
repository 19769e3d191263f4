"""`gpsensing map` with no options on a large CSV: reading, fitting, mapping and the report."""

import argparse
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from matplotlib.cbook import get_sample_data
from scipy.ndimage import map_coordinates

from benchmarks.common import print_table, rmse
from benchmarks.fusion_common import clocked, peak_gigabytes

NOISE, QUERIES = 2.0, 2000


def measure(count, folder, options, in_lanes):
    """Matplotlib's elevation model, interpolated, read at random points with noise."""
    random, heights = np.random.default_rng(0), get_sample_data("jacksboro_fault_dem.npz")
    heights = heights["elevation"].astype(float)
    points = random.random((QUERIES + count, 2)) * np.subtract(heights.shape, 1)
    if in_lanes:
        lanes, read = np.linspace(0, len(heights) - 1, int(count**0.5 / 2)), points[QUERIES:]
        read[:, 0] = random.choice(lanes, count)
        read[:] = read[np.lexsort(read.T[::-1])]
    truth = map_coordinates(heights, points.T)
    table = np.column_stack([points, truth + NOISE * random.normal(size=len(truth))])
    for name, rows in (("at.csv", table[:QUERIES]), ("survey.csv", table[QUERIES:])):
        np.savetxt(folder / name, rows, "%.4f", ",", header="x,y,height", comments="")
    command = [sys.executable, "-m", "gpsensing", "map", "survey.csv", "--value", "height"]
    command += ["--at", "at.csv", "--out", "result", "--overwrite", *options]
    _, wall, cpu = clocked(lambda: subprocess.run(command, cwd=folder, check=True, stdout=2))
    at = np.genfromtxt(folder / "result" / "at.csv", delimiter=",", names=True)
    inside = np.mean((at["low"] <= table[:QUERIES, 2]) & (table[:QUERIES, 2] <= at["high"]))
    error = rmse(at["mean"], truth[:QUERIES])
    return [f"{count:,}", error, f"{inside:.1%}", wall, cpu, peak_gigabytes(1) - peak_gigabytes(0)]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, epilog="Other options go to `map`.")
    parser.add_argument("--readings", type=int, nargs="+", default=[100_000, 1_000_000])
    parser.add_argument("--lanes", action="store_true", help="Read along tracks instead.")
    arguments, options = parser.parse_known_args()
    with TemporaryDirectory() as folder:
        rows = [
            measure(count, Path(folder), options, arguments.lanes) for count in arguments.readings
        ]
    print_table(["Readings", "RMSE", "Inside", "Wall s", "CPU s", "Largest process, GB"], rows)
