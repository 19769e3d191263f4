from importlib.util import find_spec

import pytest


@pytest.fixture(scope="session", autouse=True)
def ros():
    if find_spec("rclpy") is None:
        pytest.skip("ROS 2 is not installed")
