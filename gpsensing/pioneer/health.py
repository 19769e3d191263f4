"""What the driver has to say about the robot, in the terms of diagnostic_msgs."""

from __future__ import annotations

from typing import NamedTuple

from gpsensing.pioneer.driver import UNITS, Driver
from gpsensing.pioneer.light import LightSensor
from gpsensing.pioneer.status import Status

OK, WARN, ERROR = 0, 1, 2
_LOW_DECIVOLTS = 115


class Diagnosis(NamedTuple):
    part: str
    level: int
    message: str


def diagnose(driver: Driver, light: LightSensor | None) -> list[Diagnosis]:
    if (status := driver.status) is None:
        return [Diagnosis("link", ERROR, "no answer from the robot; check its power and cable")]
    found = [_link(driver), _motors(status), _bumpers(status), _battery(status)]
    return [*found, _light(light, status)] if light else found


def _link(driver: Driver) -> Diagnosis:
    text = f"connected to {driver.name} ({driver.subtype})"
    if driver.subtype in UNITS:
        return Diagnosis("link", OK, text)
    return Diagnosis("link", WARN, f"{text}, which is no 3-DX; its odometry may be out of scale")


def _motors(status: Status) -> Diagnosis:
    if status.stop_button:
        return Diagnosis("motors", ERROR, "the stop button is pressed")
    if status.stalled:
        return Diagnosis("motors", ERROR, "a wheel has stalled")
    if not status.motors_on:
        return Diagnosis("motors", ERROR, "the motors are off; press the MOTORS button")
    return Diagnosis("motors", OK, "the motors are on")


def _bumpers(status: Status) -> Diagnosis:
    if status.front_bumper or status.rear_bumper:
        side = "front" if status.front_bumper else "rear"
        return Diagnosis("bumpers", ERROR, f"a {side} bumper is pressed")
    return Diagnosis("bumpers", OK, "the bumpers are clear")


def _battery(status: Status) -> Diagnosis:
    if status.decivolts < _LOW_DECIVOLTS:
        return Diagnosis("battery", WARN, "the battery is low")
    return Diagnosis("battery", OK, "the battery is charged")


def _light(light: LightSensor, status: Status) -> Diagnosis:
    if status.analog_port != light.port:
        return Diagnosis("light", WARN, f"the robot does not report analog input {light.port}")
    if light.read(status) is None:
        return Diagnosis("light", WARN, "the light sensor is saturated or outside its calibration")
    return Diagnosis("light", OK, "the light sensor is within its calibration")
