"""Recording an MCAP rosbag2."""

from __future__ import annotations

from pathlib import Path

from rosbags.interfaces import (
    Connection,
    Qos,
    QosDurability,
    QosHistory,
    QosLiveliness,
    QosReliability,
    QosTime,
)
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from gpsensing.errors import InputError

_NO_LIMIT = QosTime(sec=9223372036, nsec=854775807)


class BagWriter:
    """A context manager that writes a bag as Jazzy would, with zstd-compressed chunks.

    definitions: the .msg text of each type that is not standard, by name ("pkg/msg/Name").
    """

    def __init__(self, folder: Path | str, definitions: dict[str, str]) -> None:
        if Path(folder).exists():
            raise InputError(f"{folder}: exists already; record into a new folder")
        self._types = get_typestore(Stores.ROS2_JAZZY)
        custom = {}
        for name, text in definitions.items():
            custom.update(get_types_from_msg(text, name))
        self._types.register({k: v for k, v in custom.items() if k not in self._types.fielddefs})
        self._writer = Writer(Path(folder), version=9, storage_plugin=StoragePlugin.MCAP)
        self._writer.set_compression(CompressionMode.STORAGE, CompressionFormat.ZSTD)
        self._connections: dict[tuple[str, str], Connection] = {}

    def __enter__(self) -> BagWriter:
        self._writer.open()
        return self

    def __exit__(self, *_: object) -> None:
        # Also after an error or Ctrl-C: what was recorded so far stays a whole bag.
        self._writer.close()

    def write(
        self, topic: str, typename: str, time_ns: int, cdr_bytes: bytes, *, latched: bool = False
    ) -> None:
        """Add a message. A topic's first message decides whether it is played back latched."""
        connection = self._connections.get((topic, typename))
        if connection is None:
            connection = self._connections[topic, typename] = self._writer.add_connection(
                topic, typename, typestore=self._types, offered_qos_profiles=[_qos(latched)]
            )
        self._writer.write(connection, time_ns, cdr_bytes)


def _qos(latched: bool) -> Qos:
    return Qos(
        history=QosHistory.KEEP_LAST,
        depth=100,
        reliability=QosReliability.RELIABLE,
        durability=QosDurability.TRANSIENT_LOCAL if latched else QosDurability.VOLATILE,
        deadline=_NO_LIMIT,
        lifespan=_NO_LIMIT,
        liveliness=QosLiveliness.AUTOMATIC,
        liveliness_lease_duration=_NO_LIMIT,
        avoid_ros_namespace_conventions=False,
    )
