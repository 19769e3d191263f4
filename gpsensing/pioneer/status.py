"""The standard server information packet (SIP), which a Pioneer sends ten times a second."""

from __future__ import annotations

import struct
from dataclasses import dataclass

HEADING_UNITS = 4096  # a turn; the manual says degrees, but ARIA, p2os and AMRISim agree on this
TRACK = 0.357  # m between the wheels, as ARIA's DiffConvFactor implies
ANALOG_TOP, ANALOG_VOLTS = 255, 5.0

_STOPPED, _MOVING = 0x32, 0x33
_HEAD = struct.Struct("<BHHhhhBHhHBB")  # up to the number of sonar readings
_PORTS = struct.Struct("<xBBxx")  # gripper, analog port and input, digital in and out
_SONAR_BYTES = 3
_STALLS, _REAR, _FRONT = 0x0101, 0x00FE, 0xFE00
_MOTORS, _STOP_BUTTON = 1 << 0, 1 << 5


@dataclass(frozen=True, kw_only=True)
class Status:
    x: int = 0  # counters of 15 or 16 bits, in the model's unit of distance
    y: int = 0
    heading: int = 0
    left: int = 0  # mm/s
    right: int = 0
    decivolts: int = 0
    contacts: int = 0  # stall and bumper bits
    flags: int = 0
    analog_port: int | None = None  # None where the firmware sends none
    analog: int = 0

    @property
    def stalled(self) -> bool:
        return bool(self.contacts & _STALLS)

    @property
    def front_bumper(self) -> bool:
        return bool(self.contacts & _FRONT)

    @property
    def rear_bumper(self) -> bool:
        return bool(self.contacts & _REAR)

    @property
    def motors_on(self) -> bool:
        return bool(self.flags & _MOTORS)

    @property
    def stop_button(self) -> bool:
        return bool(self.flags & _STOP_BUTTON)


def decode_status(payload: bytes) -> Status | None:
    """None for any other packet. The tail varies with the firmware, and may be short or long."""
    if len(payload) < _HEAD.size or payload[0] not in (_STOPPED, _MOVING):
        return None
    _, x, y, heading, left, right, volts, contacts, _, flags, _, sonars = _HEAD.unpack_from(payload)
    tail = payload[_HEAD.size + _SONAR_BYTES * sonars :]
    port, analog = _PORTS.unpack_from(tail) if len(tail) >= _PORTS.size else (None, 0)
    wide_volts = tail[_PORTS.size : _PORTS.size + 2]
    return Status(
        x=x,
        y=y,
        heading=heading,
        left=left,
        right=right,
        decivolts=int.from_bytes(wide_volts, "little") if len(wide_volts) == 2 else volts,
        contacts=contacts,
        flags=flags,
        analog_port=port,
        analog=analog,
    )


def encode_status(status: Status) -> bytes:
    """The payload, without sonar readings."""
    kind = _MOVING if status.left or status.right else _STOPPED
    motion = (status.x, status.y, status.heading, status.left, status.right)
    volts = min(status.decivolts, 255)
    head = _HEAD.pack(kind, *motion, volts, status.contacts, 0, status.flags, 0, 0)
    if status.analog_port is None:
        return head
    ports = _PORTS.pack(status.analog_port, status.analog)
    return head + ports + struct.pack("<Hx", status.decivolts)
