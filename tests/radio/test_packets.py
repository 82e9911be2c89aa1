import pytest
from hypothesis import given
from hypothesis import strategies as st

from scma.radio.packets import Packet, PacketCounts

FAILED = None


def data(sequence, last=False):
    return Packet(sequence, b"x", last)


def idle(sequence, last=False):
    return Packet(sequence, None, last)


def counted(packets):
    counts = PacketCounts()
    for packet in packets:
        counts.count(packet, 0)
    return counts


@pytest.mark.parametrize(
    ("packets", "lost", "undecided"),
    [
        ([FAILED, idle(0)], 0, 0),
        ([idle(0), FAILED], 0, 1),
        ([FAILED, FAILED], 0, 2),
        ([FAILED, idle(70)], 0, 0),
        ([data(0, last=True), FAILED], 0, 1),
        ([data(0), FAILED], 1, 0),
        ([data(0), FAILED, idle(1)], 0, 0),
        ([FAILED, FAILED, idle(1)], 1, 0),
        ([FAILED, FAILED, data(0)], 0, 0),
        ([FAILED, data(70)], 1, 0),
        ([data(0, last=True), FAILED, data(0, last=True)], 1, 0),
        ([data(0, last=True), idle(1, last=True), FAILED, data(0, last=True)], 0, 0),
        ([data(2**32 - 1), data(1)], 1, 0),
    ],
)
def test_a_failure_is_a_loss_only_if_the_user_had_sent(packets, lost, undecided):
    counts = counted(packets)
    assert (counts.lost, counts.undecided) == (lost, undecided)
    assert counts.crc_failures == packets.count(FAILED)


@given(st.lists(st.tuples(st.booleans(), st.booleans()), max_size=30))
def test_the_count_is_exact_after_any_good_packet(bursts):
    sent, packets = 0, []
    for busy, fails in bursts:
        packets.append(FAILED if fails else (data if busy else idle)(sent))
        sent += busy
    assert counted([*packets, idle(sent)]).lost == sum(busy and fails for busy, fails in bursts)


def test_another_stream_keeps_the_losses_and_starts_its_own_numbers():
    counts = counted([data(0), FAILED])
    counts.count(FAILED, 1)
    counts.count(idle(0), 1)
    assert (counts.received, counts.lost) == (1, 1)
