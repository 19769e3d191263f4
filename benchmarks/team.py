"""Whole surveys: their speed over ROS 2, the bytes that robots send, and a very long one.

python -m benchmarks.team [speed] [bytes] [long]
"""

import json
import subprocess
import sys
import time
from collections import Counter, defaultdict
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import psutil
from threadpoolctl import threadpool_limits

from benchmarks.common import data_file, print_table
from gpsensing.io.scenario import load_scenario
from gpsensing.team.runner import InProcessTeam
from gpsensing.team.simulator import Simulator


def speed(scratch: Path) -> None:
    """The peer is the first survey in one process: the ratio is what ROS 2 costs."""
    willow = scratch / "willow.yaml"
    plan = next(data_file("maps/willow").glob("*.yaml"))
    willow.write_text(json.dumps({"world": {"map": str(plan)}}))
    rows = []
    for name, robots, budget, planner in (
        ("office", 16, 15, "dec-mas"),
        (willow, 8, 40, "lookahead"),
        ("office", 8, 30, "lookahead"),
        ("office", 3, 80, "lookahead"),
    ):
        options = "--robots", robots, "--budget", budget, "--planner", planner
        metrics, wall = _sim(scratch, name, *options)
        pace = metrics["sim_seconds"] / metrics["wall_seconds"]
        outcome = metrics["stop_reason"], metrics["collisions"]
        rows.insert(0, (Path(name).stem, robots, budget, planner, *outcome, wall, pace))
    header = "World", "Robots", "Metres each", "Planner", "Ended", "Collisions", "Command (s)"
    print_table((*header, "Times real time"), rows)
    print(f"{wall / _sim(scratch, 'office', '--in-process')[1]:.2f} times the in-process run")


def _sim(scratch: Path, *options: object) -> tuple[dict, float]:
    began = time.monotonic()
    command = [sys.executable, "-m", "gpsensing", "sim", "--out", scratch / "out", "--overwrite"]
    subprocess.run([*command, *map(str, options)], check=True, stdout=subprocess.DEVNULL)
    return json.loads((scratch / "out" / "metrics.json").read_text()), time.monotonic() - began


def _team(name: str, *, budget: float | None = None, **keys: object) -> InProcessTeam:
    simulation = load_scenario(name, budget=budget)
    settings = simulation.settings.model_copy(update=keys)
    return InProcessTeam(Simulator(simulation.world, settings), settings)


def sent(_: Path) -> None:
    rows = []
    for name, keys in (
        ("office", {}),
        ("office", {"sharing": "handover"}),
        ("office", {"spacing": 0.15}),
        ("terrain", {}),
    ):
        observer = _team(name, **keys).run()
        robots, seconds = observer.settings.robots, observer.now - observer.began
        summaries = np.mean([observer.bytes_sent[robot] for robot in robots]) / 1e3
        readings = len(observer.logbook) / len(robots)
        described = ", ".join([name, *(f"{key}: {value}" for key, value in keys.items())])
        rows.append(
            (described, round(readings), round(summaries), summaries / seconds, 0.032 * readings)
        )
    print_table(("Survey", "Readings", "Summaries (kB)", "kB/s", "As raw readings (kB)"), rows)


def long(_: Path) -> None:
    """The office with ten times its budget, by fifths."""
    team = _team("office", budget=800)
    decisions, fusing, steps, state = defaultdict(list), Counter(), Counter(), {}

    def fifth() -> int:
        return min(int(5 * team.observer.distances["r1"] / 800), 4)

    def time_calls(owner: object, name: str, note) -> None:
        original = getattr(owner, name)

        def timed(*arguments):
            began = time.process_time()
            answer = original(*arguments)
            note(time.process_time() - began)
            return answer

        setattr(owner, name, timed)

    def note_fusion(seconds: float) -> None:
        fusing[fifth()] += seconds
        steps[fifth()] += 1
        state[fifth()] = len(team.observer.logbook), psutil.Process().memory_info().rss >> 20

    while (planner := team.agents["/r1/planner"]._planner) is None:
        team.advance()
    time_calls(planner, "decide", lambda seconds: decisions[fifth()].append(seconds))
    time_calls(team.agents["/r1/fusion"], "step", note_fusion)
    team.run()
    print_table(
        ("Fifth", "Readings", "Memory (MB)", "Median decision (ms)", "Mean fusion step (ms)"),
        [
            (
                part + 1,
                *state[part],
                1e3 * np.median(decisions[part]),
                1e3 * fusing[part] / steps[part],
            )
            for part in sorted(decisions)
        ],
    )
    print(team.observer.stop_reasons(), team.observer.source.collisions, "collisions")


if __name__ == "__main__":
    parts = {"speed": speed, "bytes": sent, "long": long}
    with TemporaryDirectory() as folder, threadpool_limits(1):
        for part in sys.argv[1:] or parts:
            parts[part](Path(folder))
