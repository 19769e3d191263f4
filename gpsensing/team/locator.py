"""Where a robot and its sensors are on the map."""

from __future__ import annotations

from collections.abc import Sequence

from gpsensing.team.agent import Message
from gpsensing.team.robot_messages import MapPose, Odometry, StaticTransforms, Transforms
from gpsensing.team.settings import Settings
from gpsensing.world.frames import FrameBuffer, compose, invert, planar
from gpsensing.world.pioneer import Pose

_HISTORY = 30.0  # seconds


class Locator:
    """Odometry gives the motion. The pose source says where the odometry's frame is on the map:
    `tf` and `amcl_pose` correct it as they go, and `odom` takes it for the map's own.
    """

    def __init__(self, robot: str, settings: Settings) -> None:
        self.odometry: Odometry | None = None
        self._source = settings.pose_source
        self._frames = FrameBuffer(history=_HISTORY)
        self._fix: MapPose | None = None
        correction = {"tf": [Transforms.on()], "amcl_pose": [MapPose.on(robot)], "odom": []}
        self.hears = [Odometry.on(robot), StaticTransforms.on(), *correction[self._source]]

    def take(self, now: float, inbox: Sequence[Message]) -> None:
        for message in inbox:
            if isinstance(message, Odometry):
                self.odometry, self._time = message, message.stamp or now
                self._frames.add(message.frame, message.body, planar(*message.pose), self._time)
            elif isinstance(message, Transforms):
                for link in message.links:
                    time = None if isinstance(message, StaticTransforms) else link.stamp or now
                    self._frames.add(link.parent, link.child, link.transform, time)
            elif isinstance(message, MapPose):
                self._fix = message
        if self.odometry is not None:
            self._place_odometry_frame(self.odometry)

    def _place_odometry_frame(self, odometry: Odometry) -> None:
        if self._source == "odom" and "map" not in self._frames.chain(odometry.frame):
            self._frames.add("map", odometry.frame, planar(0.0, 0.0, 0.0))
        if self._fix is not None:
            then = self._frames.transform(odometry.body, self._fix.stamp, target=odometry.frame)
            # AMCL is silent while the robot stands, so a fix older than the history still holds.
            correction = compose(planar(*self._fix.pose), invert(then or planar(*odometry.pose)))
            self._frames.add("map", odometry.frame, correction)
            self._fix = None

    def pose(self) -> Pose | None:
        """Of the robot, at its last odometry."""
        return self.pose_at(self._time, "") if self.odometry else None

    def pose_at(self, time: float, frame: str) -> Pose | None:
        """None until odometry has reached that time. A frame that tf lacks means the body."""
        if self.odometry is None or time > self._time:
            return None
        body = self.odometry.body.lstrip("/")
        pose = self._frames.lookup(frame if body in self._frames.chain(frame) else body, time)
        return None if pose is None else Pose(*pose)
