"""What every benchmark needs: the data, a timer, a table and a place for its plot."""

import os
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

ROOT = Path(__file__).resolve().parents[1]
T = TypeVar("T")


def data_file(name: str) -> Path:
    path = Path(os.environ.get("GPSENSING_DATA", ROOT.parent / "shared" / "data")) / name
    if not path.exists():
        raise SystemExit(f"{path} is missing; set GPSENSING_DATA to the folder of public data")
    return path


def timed(work: Callable[[], T]) -> tuple[T, float]:
    """The result, and its processor seconds, which depend little on the machine's other load."""
    began = time.process_time()
    return work(), time.process_time() - began


def rmse(predicted: Any, true: Any) -> float:
    return float(np.sqrt(np.mean(np.square(np.subtract(predicted, true)))))


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """As Markdown, with three significant digits."""
    for row in (header, ["---"] * len(header), *rows):
        cells = (f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in row)
        print("| " + " | ".join(cells) + " |")
    print(flush=True)


def save_plot(figure: Any, name: str) -> None:
    figure.savefig(ROOT / "docs" / "images" / f"{name}.png", dpi=100, bbox_inches="tight")
