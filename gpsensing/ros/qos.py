"""Quality of service."""

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from gpsensing.io.wire import is_latched
from gpsensing.team.agent import Channel

_SENT_DEPTH = 200  # more than a node sends on one topic in one step
_HEARD_DEPTH = 1000

KEPT = QoSProfile(depth=_SENT_DEPTH, durability=DurabilityPolicy.TRANSIENT_LOCAL)
CATCHING_UP = QoSProfile(depth=_HEARD_DEPTH, durability=DurabilityPolicy.TRANSIENT_LOCAL)
LATEST = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def for_saying(channel: Channel, *, lockstep: bool) -> QoSProfile:
    """In lockstep everything is kept for late listeners, so slow discovery loses nothing."""
    return KEPT if lockstep or is_latched(channel) else QoSProfile(depth=_SENT_DEPTH)


def for_hearing(channel: Channel, *, lockstep: bool) -> QoSProfile:
    if lockstep or is_latched(channel):
        return CATCHING_UP
    # A best-effort listener hears both reliable and best-effort sensors.
    sensor = channel.kind.SENSED
    reliability = ReliabilityPolicy.BEST_EFFORT if sensor else ReliabilityPolicy.RELIABLE
    return QoSProfile(depth=_HEARD_DEPTH, reliability=reliability)
