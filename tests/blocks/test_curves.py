import pmt
import pytest
from gnuradio import blocks, gr

import scma
from flowgraphs import connect_link
from support import bpsk, bpsk_rayleigh_ber, wait_until


def test_the_sweep_fills_in_the_curves_that_theory_gives():
    top, codebook = gr.top_block(), bpsk(turn=1 + 1j)
    curves = scma.ber_curves(["one", "two"], 0, 12, 6, min_errors=2000, bits_per_visit=100_000)
    links = [
        (
            scma.bit_source(1),
            scma.transmitter(codebook, delay),
            scma.rayleigh_channel(codebook, 0),
            scma.receiver(codebook, 0, delay),
            scma.error_counter(1, interval=20_000, watched=0),
        )
        for delay in (0, 1)
    ]

    def set_ebn0(ebn0_db):
        for _, _, channel, receiver, counter in links:
            channel.set_ebn0_db(ebn0_db)
            receiver.set_ebn0_db(ebn0_db)
            counter.restart(ebn0_db)

    for number, link in enumerate(links, 1):
        connect_link(top, *link)
        top.msg_connect(link[-1], "report", curves, f"curve{number}")
    setter = blocks.msg_pair_to_var(set_ebn0)
    top.msg_connect(curves, "ebn0", setter, "inpair")
    top.start()
    wait_until(lambda: all(sum(t.errors >= 2000 for t in c.values()) == 3 for c in curves.points))
    top.stop()
    top.wait()
    for branches, points in enumerate(curves.points, 1):
        found = {ebn0_db: tally.errors / tally.bits for ebn0_db, tally in points.items()}
        theory = {ebn0_db: bpsk_rayleigh_ber(ebn0_db, branches) for ebn0_db in (0, 6, 12)}
        assert found == pytest.approx(theory, rel=4 / 2000**0.5)


def test_a_counter_that_watches_nothing_is_named():
    top, curves = gr.top_block(), scma.ber_curves()
    strobe = blocks.message_strobe(pmt.to_pmt({"bits": 1}), 1)
    top.msg_connect(strobe, "strobe", curves, "curve2")
    with pytest.raises(scma.BlockError, match=r"curve2 takes .*Restart When Changed"):
        scma.run(top)


@pytest.mark.parametrize(
    ("options", "fault"),
    [({"step_db": 0}, "step_db"), ({"step_db": 1e-9}, "points"), ({"labels": []}, "labels")],
)
def test_bad_settings_are_named(options, fault):
    with pytest.raises(ValueError, match=fault):
        scma.ber_curves(**options)
