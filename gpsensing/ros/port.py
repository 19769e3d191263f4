"""Connects an agent to its topics."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from functools import partial
from typing import Any

from rclpy.node import Node

from gpsensing.io.wire import to_wire, type_name
from gpsensing.ros import qos
from gpsensing.ros.convert import fill, from_ros, ros_type
from gpsensing.ros.mailbox import UNWATCHED, Mailbox
from gpsensing.team.agent import Agent, Channel, Message, is_due, take_due


class Port:
    def __init__(self, node: Node, agent: Agent, *, lockstep: bool) -> None:
        self.agent, self._node, self._lockstep = agent, node, lockstep
        self._waiting: list[Message] = []
        self._received = 0
        self._publishers: dict[Channel, Any] = {
            channel: node.create_publisher(
                ros_type(type_name(channel)),
                channel.topic,
                qos.for_saying(channel, lockstep=lockstep),
                callback_group=UNWATCHED,
            )
            for channel in agent.says
        }
        self._mailbox = Mailbox(node)
        for channel in agent.hears:
            self._mailbox.subscribe(
                ros_type(type_name(channel)),
                channel.topic,
                partial(self._hear, channel),
                qos.for_hearing(channel, lockstep=lockstep),
            )

    def _hear(self, channel: Channel, message: Any) -> None:
        self._received += 1
        try:
            self._waiting.append(from_ros(message, channel))
        except ValueError as error:
            text = f"dropped a malformed message on {channel.topic}: {error}"
            self._node.get_logger().warning(text, throttle_duration_sec=10)

    def has_heard(self, expected: int, now: float) -> bool:
        """Whether that many messages have come, not counting those of the tick under way."""
        self._mailbox.collect()
        return self._received >= expected and self.heard(now) >= expected

    def heard(self, now: float) -> int:
        return self._received - sum(not is_due(message, now) for message in self._waiting)

    def step(self, now: float) -> Counter[str]:
        """Steps the agent, and returns how many messages went out on each topic."""
        if not self._lockstep:
            self._mailbox.collect()
        return self.say(self.agent.step(now, take_due(self._waiting, now)))

    def say(self, messages: Sequence[Message]) -> Counter[str]:
        for message in messages:
            publisher = self._publishers[message.channel]
            publisher.publish(fill(publisher.msg_type(), to_wire(message)))
        return Counter(message.channel.topic for message in messages)
