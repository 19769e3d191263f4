"""Runs a robot's pilot at a steady rate, whatever the Gaussian process is doing."""

from __future__ import annotations

from collections.abc import Sequence

from gpsensing.team.agent import TICKS_PER_SECOND, Agent, Message, last
from gpsensing.team.locator import Locator
from gpsensing.team.pilot import Pilot
from gpsensing.team.robot_messages import Drive, PilotStatus, Plan, Scan
from gpsensing.team.settings import Settings
from gpsensing.world.pioneer import STILL


class PilotAgent(Agent):
    TICKS, PERIOD = range(TICKS_PER_SECOND), 0.1

    def __init__(self, robot: str, settings: Settings) -> None:
        self.name, self._robot = f"/{robot}/pilot", robot
        self._pilot = Pilot(settings.budget)
        self._locator = Locator(robot, settings)
        self._scan: Scan | None = None
        self.hears = [*self._locator.hears, Scan.on(robot), Plan.on(robot)]
        self.says = [Drive.on(robot), PilotStatus.on(robot)]

    def step(self, now: float, inbox: Sequence[Message]) -> list[Message]:
        self._locator.take(now, inbox)
        self._scan = last(Scan, inbox) or self._scan
        if plan := last(Plan, inbox):
            self._pilot.follow(plan.path)
        pose, odometry = self._locator.pose(), self._locator.odometry
        if pose is None or odometry is None:
            return [Drive(stamp=now, robot=self._robot, velocity=STILL)]
        ranges = None if self._scan is None else self._scan.ranges
        velocity = self._pilot.command(now, pose, odometry.velocity, ranges)
        status = PilotStatus(
            stamp=now,
            robot=self._robot,
            x=pose.x,
            y=pose.y,
            yaw=pose.yaw,
            distance=self._pilot.distance,
            stopped_because=self._pilot.stopped_because or "",
        )
        return [Drive(stamp=now, robot=self._robot, velocity=velocity), status]
