"""Runs an agent: on simulated ticks, or by the clock."""

import time
from collections.abc import Callable

from gpsensing.ros.lockstep import follow
from gpsensing.ros.port import Handlers, Port
from gpsensing.ros.process import Process
from gpsensing.team.agent import Agent
from gpsensing.team.settings import Settings

_LEAST_REST = 0.02  # seconds, in which services are answered even when every step overruns


def connect(process: Process, agent: Agent, handlers: Handlers | None = None) -> Port:
    lockstep, settings = bool(process.parameter("lockstep")), process.parameters(Settings)
    return Port(process.node, agent, lockstep=lockstep, settings=settings, handlers=handlers)


def run_agent(process: Process, agent: Agent, finished: Callable[[], bool] = lambda: False) -> None:
    run_port(process, connect(process, agent), finished)


def run_port(process: Process, port: Port, finished: Callable[[], bool]) -> None:
    """`finished` is asked between steps."""
    if process.parameter("lockstep"):
        follow(process, port, finished)
        return
    while not finished():
        due = time.monotonic() + port.agent.PERIOD  # a clock that is being set must not pace it
        port.step(process.now())
        process.wait_for(lambda: False, max(due - time.monotonic(), _LEAST_REST))
