"""The `node` executable: `node ROLE --ros-args ...` runs one node."""

import ctypes
import os
import signal
import sys
from contextlib import suppress
from importlib import import_module

from gpsensing.errors import InputError
from gpsensing.stopping import Stopping

# Each role's module is imported only by the process that plays it.
ROLES = {
    "fusion": "robot_nodes",
    "planner": "robot_nodes",
    "pilot": "robot_nodes",
    "coordinator": "coordinator_node",
    "simulator": "source_nodes",
    "player": "source_nodes",
    "recorder": "recorder_node",
}
_PR_SET_PDEATHSIG = 1


def _follow_parent(stopping: Stopping) -> None:
    """Stops this node if whatever started it is killed outright."""
    parent = os.environ.get("GPSENSING_PARENT")
    if parent and sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)
        stopping.asked |= os.getppid() != int(parent)


def main() -> int:
    stopping = Stopping()
    _follow_parent(stopping)
    role = sys.argv[1] if len(sys.argv) > 1 else ""
    if role not in ROLES:
        print(f"usage: node {'|'.join(ROLES)} [--ros-args ...]", file=sys.stderr)
        return 2
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

    import rclpy
    from rclpy.signals import SignalHandlerOptions

    from gpsensing.ros.process import Process, StoppedError

    run = getattr(import_module(f"gpsensing.ros.{ROLES[role]}"), f"run_{role}")
    rclpy.init(args=sys.argv, signal_handler_options=SignalHandlerOptions.NO)
    process = Process(role, stopping)
    try:
        with suppress(StoppedError):
            run(process)
    except InputError as error:
        print(f"gpsensing: {error}", file=sys.stderr)
        return 2
    finally:
        process.node.destroy_node()
        rclpy.shutdown()
    return 0


if __name__ == "__main__":
    sys.exit(main())
