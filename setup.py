"""The pip route: generate the ROS interfaces with CMakeLists.txt and lay out an ament prefix."""

import importlib.util
import os
import platform
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from setuptools import Distribution, Extension, setup
from setuptools.command.build_ext import build_ext

ROOT = Path(__file__).resolve().parent
SUPPORT = Path("build_support")
GENERATED = ("msg", "srv", "_native", "gpsensing_s__rosidl_typesupport_c.so")
# The same condition as the markers in pyproject.toml.
HAS_ROS_WHEELS = (
    sys.platform == "linux" and platform.machine() == "x86_64" and sys.version_info < (3, 14)
)


class AmentDistribution(Distribution):
    # setuptools asks by this name whether an editable install has data files.
    has_data = Distribution.has_data_files


class BuildInterfaces(build_ext):
    """Put the generated files into the wheel, or into the checkout for an editable install."""

    def run(self) -> None:
        subprocess.run([sys.executable, SUPPORT / "prerequisites.py", "compiler"], check=True)
        package = (ROOT if self.inplace else Path(self.build_lib)) / "gpsensing"
        package.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory() as scratch:
            build = Path(os.environ.get("GPSENSING_BUILD_DIR") or Path(scratch, "build"))
            generate_interfaces(build.resolve(), Path(scratch))
            for name in GENERATED:
                replace(Path(scratch, "gpsensing", name), package / name)

    def get_outputs(self) -> list[str]:
        return []

    def get_output_mapping(self) -> dict[str, str]:
        return {}


def generate_interfaces(build: Path, destination: Path) -> None:
    # In an isolated build the wheels are not under sys.prefix.
    prefix = Path(importlib.util.find_spec("ament_package").origin).parents[4]
    environment = os.environ | {
        "AMENT_PREFIX_PATH": str(prefix),
        "CMAKE_PREFIX_PATH": str(prefix),
        "PATH": os.pathsep.join([str(prefix / "bin"), os.environ.get("PATH", os.defpath)]),
    }
    options = [
        "-GNinja",
        "-Wno-dev",
        "-DGPSENSING_BUNDLE=ON",
        "-DCMAKE_BUILD_TYPE=MinSizeRel",
        f"-DPython3_EXECUTABLE={sys.executable}",
    ]
    for arguments in (
        ["-S", ROOT, "-B", build, *options],
        ["--build", build, "--target", "bundle"],
        ["--install", build, "--component", "bundle", "--prefix", destination],
    ):
        subprocess.run(["cmake", *arguments], env=environment, check=True)


def replace(source: Path, target: Path) -> None:
    # Removing first spares running processes, which have the old libraries mapped.
    if target.is_dir():
        shutil.rmtree(target)
    target.unlink(missing_ok=True)
    shutil.move(source, target)


def ament_files() -> list[tuple[str, list[str]]]:
    """The files that colcon would put beside the Python package, by folder under the prefix."""
    shared = [
        (f"share/gpsensing/{path.parent.as_posix()}", [path.as_posix()])
        for folder in ("config", "launch", "msg", "srv", "worlds")
        for path in sorted(Path(folder).rglob("*"))
        if path.is_file() and "__pycache__" not in path.parts
    ]
    return [
        *shared,
        ("share/gpsensing", ["package.xml"]),
        ("share/ament_index/resource_index/packages", [f"{SUPPORT}/ament_index/gpsensing"]),
        ("lib/gpsensing", [f"{SUPPORT}/libexec/gpsensing", f"{SUPPORT}/libexec/node"]),
    ]


def interface_options() -> dict[str, object]:
    lines = (SUPPORT / "requirements.txt").read_text().splitlines()
    return {
        "setup_requires": [line for line in lines if not line.startswith("#")],
        "ext_modules": [Extension("gpsensing.gpsensing_s__rosidl_typesupport_c", sources=[])],
        "cmdclass": {"build_ext": BuildInterfaces},
    }


setup(
    distclass=AmentDistribution,
    data_files=ament_files(),
    **(interface_options() if HAS_ROS_WHEELS else {}),
)
