"""Runs an agent: on simulated ticks, or by the clock."""

from collections.abc import Callable

from gpsensing.ros.lockstep import follow
from gpsensing.ros.port import Port
from gpsensing.ros.process import Process
from gpsensing.team.agent import Agent


def run_agent(process: Process, agent: Agent, finished: Callable[[], bool] = lambda: False) -> None:
    lockstep = bool(process.parameter("lockstep", False))
    port = Port(process.node, agent, lockstep=lockstep)
    if lockstep:
        follow(process, port, finished)
        return
    rings: list[None] = []
    process.node.create_timer(agent.PERIOD, lambda: rings.append(None))
    while not finished():
        process.wait_for(lambda: rings)
        rings.clear()
        port.step(process.now())
