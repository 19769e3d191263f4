"""The attentive kernel (Chen, Khardon and Liu 2022) at its authors' settings.

Run it with a Python that has torch and pypolo==0.0.3. It adds to the file that
`python -m benchmarks.lisal --peer FILE` reads, and skips what that file already holds.
"""

import argparse
import json
from functools import partial
from pathlib import Path

import numpy as np
import pypolo
import torch

from benchmarks.common import timed
from benchmarks.lisal_fields import RASTERS, survey


def attentive(name: str, count: int, seed: int) -> list[float]:
    case = survey(name, count, seed)
    torch.manual_seed(seed)
    kernel = pypolo.kernels.AK(1.0, np.linspace(0.01, 0.5, 10), 2, 10, 10)
    model = pypolo.models.GPR(case.points, case.values[:, None], kernel, noise=1.0)
    # Their experiments take one step of Adam for each sample.
    _, seconds = timed(partial(model.optimize, len(case.values), verbose=False))
    mean, std = model(case.queries)
    return [*case.scores(mean.ravel(), std.ravel() ** 2), seconds]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    parser.add_argument("--samples", type=int, default=300)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--fields", nargs="+", default=list(RASTERS))
    options = parser.parse_args()
    torch.set_num_threads(1)
    found = json.loads(options.file.read_text()) if options.file.exists() else {}
    for seed in range(options.seeds):
        for name in options.fields:
            if (key := f"{name} {options.samples} {seed}") not in found:
                found[key] = attentive(name, options.samples, seed)
                options.file.write_text(json.dumps(found))
                print(key, found[key], flush=True)


if __name__ == "__main__":
    main()
