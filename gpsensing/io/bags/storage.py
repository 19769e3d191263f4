"""The messages of one storage file, whatever its format and compression."""

from __future__ import annotations

from collections.abc import Iterator
from errno import ENOSPC
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory

from gpsensing.errors import InputError
from gpsensing.io.bags.files import storage_format
from gpsensing.io.bags.mcap import scan_mcap
from gpsensing.io.bags.records import ZSTD_MAGIC, Damage, Record, Wanted, unpacked, zstd
from gpsensing.io.bags.ros1 import scan_ros1
from gpsensing.io.bags.sqlite import scan_sqlite

_BLOCK = 1024  # bytes; more zeros than a pose and its covariance hold
_SCANNERS = {"mcap": scan_mcap, "db3": scan_sqlite, "bag": scan_ros1}


def scan(file: Path, wanted: Wanted) -> Iterator[Record]:
    """The wanted messages, in the file's order; then Damage is raised if the file was not whole."""
    try:
        for topic, time, data in _before_zeros(_records(file, wanted), file):
            packed = topic.encoding == "cdr" and data.startswith(ZSTD_MAGIC)
            yield topic, time, unpacked(data, "zstd") if packed else data
    except OSError as error:
        remedy = "; set TMPDIR to a folder with more room" if error.errno == ENOSPC else ""
        raise InputError(f"{file}: cannot be read ({error.strerror}){remedy}") from None


def _before_zeros(records: Iterator[Record], file: Path) -> Iterator[Record]:
    """A loss of power can leave a tail of zeros; the message that runs into it only looks whole."""
    with file.open("rb") as stream:
        stream.seek(max(file.stat().st_size - _BLOCK, 0))
        zeroed = storage_format(file) != "db3" and not any(stream.read())
    return (record for record, _ in pairwise(records)) if zeroed else records


def _records(file: Path, wanted: Wanted) -> Iterator[Record]:
    scanner = _SCANNERS[storage_format(file) or ""]
    if not file.suffix.lower().startswith(".zst"):
        yield from scanner(file, wanted)
        return
    with TemporaryDirectory(prefix="gpsensing-") as scratch:
        plain = Path(scratch, file.stem)
        whole = _unpack(file, plain)
        yield from scanner(plain, wanted)
    if not whole:
        raise Damage("is cut off or damaged")


def _unpack(file: Path, plain: Path) -> bool:
    with zstd.open(file) as source, plain.open("wb") as target:
        try:
            while block := source.read1(2**20):
                target.write(block)
        except (EOFError, zstd.ZstdError):
            return False
    return True
