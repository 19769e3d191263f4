import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from gpsensing.fusion import Summary
from gpsensing.fusion.ledger import Entry, Key, Ledger, Origin


def offer(robot, model, area, version, batch=2):
    summary = Summary(version, np.zeros(1), np.zeros((1, 1)))
    return Key(Origin(robot, 0), model, 0, area), Entry(version, summary, batch)


def ledger_of(offers):
    ledger = Ledger()
    for key, entry in offers:
        ledger.offer(key, entry)
    return ledger


def state(ledger):
    return ledger.checksum, [(key, entry.version) for key, entry in ledger.in_force()]


offers = st.builds(
    offer, st.sampled_from("ab"), st.sampled_from("012"), st.integers(0, 2), st.integers(1, 4)
)


@given(st.lists(offers, max_size=30), st.randoms())
def test_order_and_repeats_make_no_difference(history, random):
    jumbled = history * 2
    random.shuffle(jumbled)
    assert state(ledger_of(jumbled)) == state(ledger_of(history))


def test_old_summaries_stay_in_force_until_the_whole_new_batch_is_there():
    ledger = ledger_of([offer("a", "0", 0, 3), offer("a", "0", 1, 3), offer("a", "1", 0, 4)])
    assert [key.model for key, _ in ledger.in_force()] == ["0", "0"]
    ledger.offer(*offer("a", "1", 1, 4))
    assert [key.model for key, _ in ledger.in_force()] == ["1", "1"]
    assert not ledger.offer(*offer("a", "0", 0, 9))


def test_the_same_change_to_two_summaries_changes_the_checksum():
    before, after = (ledger_of([offer(r, "0", 0, version) for r in "ab"]) for version in (1, 2))
    assert before.checksum != after.checksum
