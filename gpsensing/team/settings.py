"""What every node of a team is told. Nothing here describes the true field."""

import re
from typing import Annotated, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from gpsensing.planning.planner import DEFAULT_PLANNER

MAX_ROBOTS = 64
COORDINATOR, RECORDER = "coordinator", "recorder"
_RESERVED = {COORDINATOR, RECORDER, "simulator", "player", "team", "map", "tf", "clock"}


def _ros_name(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z](_?[A-Za-z0-9]){0,62}", name) or name in _RESERVED:
        raise ValueError(
            f"{name!r} cannot be a ROS name here: start with a letter, go on with letters, digits"
            f" and single underscores, and avoid {', '.join(sorted(_RESERVED))}"
        )
    return name


RosName = Annotated[str, AfterValidator(_ros_name)]
Sharing = Literal["replicate", "handover"]


class Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Settings(Strict):
    robots: tuple[RosName, ...] = Field(min_length=1, max_length=MAX_ROBOTS)
    quantity: RosName = "illuminance"  # what is mapped
    unit: str = "lx"
    sensors: dict[str, tuple[RosName, ...]] = {}  # by robot; the default is `quantity` alone
    planner: str = DEFAULT_PLANNER
    model: str = "auto"
    sharing: Sharing = "replicate"
    budget: float = Field(60.0, gt=0)  # metres a robot
    spacing: float = Field(1.0, gt=0)  # metres between readings that planners count on
    least_spacing: float = Field(0.0, ge=0)  # a reading nearer than this to the last is skipped
    epsilon: float = Field(0.1, ge=0)  # of the coordination graph, as a share of the variance
    return_home: bool = False
    target_std: float = Field(0.0, ge=0)
    seed: int = Field(0, ge=0)
    autostart: bool = True
    pose_source: Literal["tf", "amcl_pose", "odom"] = "odom"

    def sensors_of(self, robot: str) -> tuple[str, ...]:
        return self.sensors.get(robot, (self.quantity,))
