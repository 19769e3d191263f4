"""Where the package's scenarios, worlds, launch files and interface definitions are."""

from pathlib import Path
from typing import Literal


def resource_folder(name: Literal["config", "worlds", "launch", "msg", "srv"]) -> Path:
    """The top-level folder `name` of the checkout, or its installed copy in share/gpsensing."""
    package = Path(__file__).absolute().parent
    # pip and colcon both put the package somewhere below the prefix that holds share/.
    for root in (package.parent, *(prefix / "share" / "gpsensing" for prefix in package.parents)):
        if (root / "package.xml").is_file():
            return root / name
    raise FileNotFoundError(f"no share/gpsensing above {package}; install gpsensing again")
