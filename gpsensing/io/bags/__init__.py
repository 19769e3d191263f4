"""ROS 1 and ROS 2 bags, read and written without ROS."""

from gpsensing.io.bags.writer import BagWriter

__all__ = ["BagWriter"]
