import struct

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gpsensing.pioneer.arcos import Command, Deframer, argument_of, checksum, command, packet
from gpsensing.pioneer.status import Status, decode_status, encode_status

# From the operations manual, from other clients, and worked by hand.
LITERALS = [
    (0, None, "FA FB 03 00 00 00"),
    (1, None, "FA FB 03 01 00 01"),
    (2, None, "FA FB 03 02 00 02"),
    (Command.ENABLE, 1, "FA FB 06 04 3B 01 00 05 3B"),
    (6, 500, "FA FB 06 06 3B F4 01 FA 3C"),
    (Command.SETA, -300, "FA FB 06 05 1B 2C 01 31 1C"),
    (Command.RVEL, 30, "FA FB 06 15 3B 1E 00 33 3B"),
    (Command.STOP, None, "FA FB 03 1D 00 1D"),
    (30, -0x0919, "FA FB 06 1E 1B 19 09 37 24"),
    (Command.VEL, -200, "FA FB 06 0B 1B C8 00 D3 1B"),
    (Command.VEL, 250, "FA FB 06 0B 3B FA 00 05 3B"),
    (32, 0x05FB, "FA FB 06 20 3B FB 05 1B 40"),
]
SIP = bytes.fromhex(
    "FA FB 21 33 E8 03 0C 7E 00 04 C8 00 C8 00 7D 00 00 00 00 03 00 00 01 03 DC 05 00 01 80 00 00"
    " 7D 00 00 45 5E"
)

payloads = st.binary(min_size=1, max_size=60)
noise = st.lists(st.sampled_from([b"\xfa", b"\xfa\xfb", b"\xff", b"\x05"]), max_size=8).map(
    b"".join
)
words = st.integers(-(2**15), 2**15 - 1)
bits = st.integers(0, 2**16 - 1)


@pytest.mark.parametrize(("number", "argument", "text"), LITERALS)
def test_commands_match_the_literal_packets(number, argument, text):
    assert command(number, argument) == bytes.fromhex(text)
    (payload,) = Deframer().feed(bytes.fromhex(text))
    assert (payload[0], argument_of(payload)) == (number, argument)


@given(payloads)
def test_the_checksum_is_the_sum_of_big_endian_words_and_the_odd_byte(payload):
    total = sum(struct.unpack_from(f">{len(payload) // 2}H", payload)) % 65536
    assert checksum(payload) == struct.pack(">H", total ^ (payload[-1] if len(payload) % 2 else 0))


def test_the_literal_status_is_read():
    (payload,) = Deframer().feed(SIP)
    status = decode_status(payload)
    assert (status.x, status.y, status.heading) == (1000, 2**15 - 500, 1024)
    assert (status.left, status.right, status.decivolts) == (200, 200, 125)
    assert (status.analog_port, status.analog) == (1, 128)
    assert status.motors_on
    assert not (status.stalled or status.front_bumper or status.rear_bumper or status.stop_button)


def test_a_status_may_have_a_short_or_a_long_tail():
    payload = SIP[3:-2]
    assert decode_status(payload + bytes(9)) == decode_status(payload)
    short = decode_status(payload[:23])
    assert (short.x, short.decivolts, short.analog_port) == (1000, 125, None)
    assert decode_status(payload[:19]) is None


@pytest.mark.parametrize(
    ("bit", "name"), [(0, "stalled"), (8, "stalled"), (3, "rear_bumper"), (9, "front_bumper")]
)
def test_each_contact_bit_has_one_meaning(bit, name):
    status = Status(contacts=1 << bit)
    assert [n for n in ("stalled", "rear_bumper", "front_bumper") if getattr(status, n)] == [name]


@given(bits, bits, words, words, bits, bits, st.integers(0, 255))
def test_a_status_survives_encoding(x, y, heading, left, decivolts, flags, analog):
    motion = {"x": x, "y": y, "heading": heading, "left": left}
    status = Status(**motion, decivolts=decivolts, flags=flags, analog_port=2, analog=analog)
    assert decode_status(encode_status(status)) == status


@settings(max_examples=200)
@given(st.lists(st.tuples(noise, payloads), max_size=6), st.integers(1, 40))
def test_packets_are_found_between_false_headers_however_the_stream_is_cut(parts, size):
    stream = b"".join(junk + packet(payload) for junk, payload in parts)
    deframer = Deframer()
    found = [p for i in range(0, len(stream), size) for p in deframer.feed(stream[i : i + size])]
    assert [*found, *deframer.flush()] == [payload for _, payload in parts]
    assert deframer.discarded == sum(len(junk) for junk, _ in parts)


def test_any_one_flipped_bit_loses_that_packet_alone():
    for bit in range(8 * len(SIP)):
        damaged = bytearray(SIP)
        damaged[bit // 8] ^= 1 << bit % 8
        deframer = Deframer()
        assert [*deframer.feed(bytes(damaged) + SIP), *deframer.flush()] == [SIP[3:-2]]


def test_a_packet_that_holds_the_bytes_of_another_is_read_whole():
    payload = b"\x32" + command(0) + bytes(20)
    deframer = Deframer()
    assert [p for byte in packet(payload) for p in deframer.feed(bytes([byte]))] == [payload]


@settings(max_examples=200)
@given(st.binary(max_size=80))
def test_any_payload_is_a_status_exactly_when_it_is_long_enough(body):
    assert (decode_status(b"\x33" + body) is not None) == (len(body) >= 19)
