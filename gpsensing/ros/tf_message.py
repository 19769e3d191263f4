"""tf2_msgs/msg/TFMessage: the system's where there is one, otherwise the one built with us."""

import importlib.util
import sys
from pathlib import Path

if importlib.util.find_spec("tf2_msgs") is None:
    # The generated C code imports the package by its true name, so it has to be on the path.
    sys.path.append(str(Path(__file__).parents[1] / "_native"))

from tf2_msgs.msg import TFMessage

__all__ = ["TFMessage"]
