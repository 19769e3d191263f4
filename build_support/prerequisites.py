"""Name the first missing prerequisite in one line. Arguments: any of python, venv, compiler."""

import importlib.util
import os
import platform
import shutil
import sys
import sysconfig
from pathlib import Path

VERSION = "{}.{}".format(*sys.version_info)


def python():
    if not (3, 10) <= sys.version_info[:2] <= (3, 13):
        yield f"Python 3.10 to 3.13 (this is {VERSION}); choose one with make PYTHON=python3.12"
    if (sys.platform, platform.machine()) != ("linux", "x86_64"):
        yield "Linux on x86-64, which the ROS 2 wheels need; see docs/install.md for other routes"


def venv():
    if not all(importlib.util.find_spec(module) for module in ("venv", "ensurepip")):
        yield f"Python's venv module; run: sudo apt install python{VERSION}-venv"


def compiler():
    for language, variable, default in (("C++", "CXX", "c++"), ("C", "CC", "cc")):
        command = (os.environ.get(variable) or default).split()[0]
        if not shutil.which(command):
            yield f"a {language} compiler ({command}); run: sudo apt install g++"
    if not Path(sysconfig.get_path("include"), "Python.h").is_file():
        yield f"Python's headers (Python.h); run: sudo apt install python{VERSION}-dev"


if __name__ == "__main__":
    checks = {check.__name__: check for check in (python, venv, compiler)}
    for name in sys.argv[1:]:
        for missing in checks[name]():
            sys.exit(f"Missing prerequisite: {missing}")
