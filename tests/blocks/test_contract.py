"""What every block owes a flowgraph. Blocks are found, not listed, so a new one is tested too.

A block is made with its defaults and fed random items. Where that will not do, add a Case.
"""

import gc
import importlib
import inspect
import pkgutil
import re
import threading
import time
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from unittest import mock

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr

import scma
import scma.blocks
from flowgraphs import Collector, Feeder, Wrapper, message_ports
from scma.blocks.stream import StreamBlock
from scma.blocks.tags import Tag
from scma.radio import Transmitter
from support import gaussian, wait_until


def block_classes():
    """Every public block class in any module of scma.blocks."""
    found = {}
    for module in pkgutil.iter_modules(scma.blocks.__path__, "scma.blocks."):
        if not module.name.endswith("_view"):  # Widgets need Qt.
            for name, value in vars(importlib.import_module(module.name)).items():
                if inspect.isclass(value) and issubclass(value, gr.basic_block | gr.hier_block2):
                    found |= {name: value} if name.islower() and name[0] != "_" else {}
    return found


CLASSES = block_classes()


def pdu(data):
    return pmt.cons(pmt.make_dict(), pmt.init_u8vector(len(data), list(data)))


def bursts():
    transmitter = Transmitter()
    return [np.concatenate([transmitter.burst([bytes([n]) * 40] * 6) for n in range(4)])[:, None]]


@dataclass(frozen=True, eq=False)
class Case:
    name: str
    options: dict = field(default_factory=dict)
    streams: object = None
    """Makes the inputs, where random ones would give no result."""
    messages: tuple = ()
    """Each is a port and what it is sent."""
    facts: object = None
    """Reads results from the block itself."""
    timed: tuple = ()
    """Message ports that go by the clock."""

    def make(self):
        with mock.patch("scma.blocks.device.Radio.open", lambda *_: Air()):
            block = CLASSES[self.name](**self.options)
        if "device" in self.options:
            block._connection.block = block
        return block


class Air:
    """Stands for a radio and its streams. tests/radio runs the real ones on imitated drivers."""

    def __init__(self):
        self.queued, self.sent = [], []

    def read(self):
        first = self.block._written
        self.block.finished = first == 900
        return np.arange(first, first + 100, dtype="F")

    def write(self, samples):
        self.queued += samples.tolist()

    def drain(self):
        self.sent, self.queued = self.sent + self.queued, []

    def end(self):
        self.queued = []

    def heard(self):
        sent, self.sent = self.sent, []
        return sent

    def new_overruns(self):
        return 0

    take_back = new_overruns


def report(bits):
    return "curve1", pmt.to_pmt({"watched": 0.0, "run": 1, "bits": bits, "bit_errors": bits // 2})


SHORT = {"k": 100, "n": 200}
RADIO = {"device": "driver=none", "frequency": 1e9, "sample_rate": 1e6}
SPECIAL = [
    Case("bit_source", {"length": 5000}),
    Case("bit_source", {"length": 5000, "combined": True}),
    Case("encoder", {"codebook": "p-cb3"}),
    Case("encoder", {"combined": True, "per_user": True}),
    Case("quadrature_delay", {"delay": 7}),
    Case("quadrature_deinterleaver", {"delay": 7}),
    Case("rayleigh_channel", {"mode": "block", "coherence": 9}),
    Case("rayleigh_channel", {"mode": "tdl-d", "band": 5, "antennas": 2, "csi_error": 0.01}),
    Case("rayleigh_channel", {"mode": "ssd", "k_factor": 3, "antennas": 2, "csi_error": 0.01}),
    Case("mpa_detector", {"algorithm": "epa", "antennas": 2, "csi_error": 0.1, "n0_input": True}),
    Case("mpa_detector", {"output": "llr", "n0_input": True, "prior_input": True}),
    Case("mpa_detector", {"channel": "uplink", "combined": True}),
    Case("bicm_encoder", SHORT),
    Case("bicm_receiver", SHORT | {"decoder_iterations": 2, "outer_iterations": 2}),
    Case("error_counter", {"block_bits": 2, "interval": 10}, facts=lambda block: block.counts),
    Case(
        "ber_curves",
        {"labels": ["one"], "bits_per_visit": 10},
        messages=(report(10), report(30)),
        facts=lambda block: block.points,
    ),
    Case("burst_transmitter", messages=(("user2", pdu(b"a")), ("user2", pdu(b"b")))),
    Case("burst_receiver", streams=bursts, timed=("channel", "cells")),
    Case("radio_source", RADIO),
    Case("radio_sink", RADIO, facts=lambda block: block._connection.heard()),
]
CASES = SPECIAL + [Case(name) for name in CLASSES if name not in {case.name for case in SPECIAL}]


def cases(condition=lambda block: True):
    chosen = [case for case in CASES if condition(case.make())]
    return pytest.mark.parametrize("case", chosen, ids=lambda case: case.name)


@pytest.fixture(autouse=True)
def _no_chance_and_no_radio(monkeypatch):
    for stream in ("Listener", "Sender"):
        monkeypatch.setattr(f"scma.blocks.device.{stream}", lambda air, _rate: air)
    monkeypatch.setattr("secrets.randbits", lambda _: 1)


def parts(block):
    return getattr(block, "parts", [block])


@cache
def inputs_for(case):
    """Whole units: at least six, and 240 items."""
    if case.streams:
        return case.streams()
    rng, ports = np.random.default_rng(1), case.make().inputs
    units = max(240 // max((port.per_unit for port in ports), default=1), 6)
    draw = {
        np.uint8: lambda *shape: rng.integers(2, size=shape),
        np.float32: lambda *shape: rng.uniform(0.2, 2, shape),
        np.complex64: lambda *shape: gaussian(rng, *shape),
    }
    return [draw[p.dtype](units * p.per_unit, p.width).astype(p.dtype) for p in ports]


class Bench:
    """A flowgraph around one block. The first input has a tag on each end, and three packets."""

    def __init__(self, case, streams=None, *, piece=None, pause=0.0, depth=0):
        self.case, self.top, self.block = case, gr.top_block(), case.make()
        self.streams = inputs_for(case) if streams is None else streams
        outer = self.block
        self.logs = {
            name: blocks.message_debug() for name in message_ports(outer) if name not in case.timed
        }
        for _ in range(depth):
            outer = Wrapper(outer)
        self.feeders = [
            Feeder(
                port, items, self._tags(len(items)) if n == 0 else (), piece and piece + n, pause
            )
            for n, (port, items) in enumerate(zip(outer.inputs, self.streams, strict=True))
        ]
        self.collectors = [Collector(port) for port in outer.outputs]
        for port, feeder in enumerate(self.feeders):
            self.top.connect(feeder, (outer, port))
        for port, collector in enumerate(self.collectors):
            self.top.connect((outer, port), collector)
        for name, log in self.logs.items():
            self.top.msg_connect(outer, name, log, "store")
        self._seen = dict.fromkeys(self.logs, 0)

    @staticmethod
    def _tags(length):
        ends = [0, length // 4, length // 2 + 1, length] if length > 3 else []
        packets = zip(ends, np.diff(ends).tolist(), strict=False)
        tags = [Tag(at, "packet_len", pmt.from_long(size)) for at, size in packets]
        return [Tag(0, "first", pmt.PMT_T), Tag(length - 1, "last", pmt.PMT_T), *tags]

    def post(self):
        """Send the messages, and then what a stock block sends when it has no more."""
        done = "system", pmt.cons(pmt.intern("done"), pmt.from_long(1))
        for port, message in self.case.messages:
            self.block.post(pmt.intern(port), message)
        if self.case.messages:
            wait_until(lambda: self.block.error or self.block.empty_p(pmt.intern(port)))
            self.block.post(pmt.intern(done[0]), done[1])

    def run(self, meanwhile=lambda: None):
        self.top.start()
        try:
            meanwhile()
            self.post()
        except BaseException:
            self.top.stop()
            raise
        finally:
            self.top.wait()
        scma.raise_failure(self.top)
        return self.results()

    def results(self):
        messages = {}
        for name, log in self.logs.items():
            numbers = range(self._seen[name], log.num_messages())
            messages[name] = [essence(pmt.to_python(log.get_message(n))) for n in numbers]
            self._seen[name] = log.num_messages()
        return {
            "items": [collector.items for collector in self.collectors],
            "tags": [collector.tags for collector in self.collectors],
            "messages": messages,
            "facts": self.case.facts and self.case.facts(self.block),
        }


def essence(message):
    """Without what may differ: a run's number, and the last digits of estimates."""
    if isinstance(message, dict):
        return {key: essence(value) for key, value in message.items() if key != "run"}
    if isinstance(message, tuple):
        return [essence(part) for part in message]
    return round(message, 1) + 0.0 if isinstance(message, float) else message


@cache
def expected(case):
    results = Bench(case).run()
    assert any(map(len, results["items"])) or any(results["messages"].values()) or results["facts"]
    return results


def lengths(results):
    return [len(items) for items in results["items"]]


def test_every_block_has_a_public_name():
    assert len(CLASSES) > 17
    assert {name: getattr(scma, name, None) for name in CLASSES} == CLASSES


@cases()
@pytest.mark.parametrize("most", [1, 50])
def test_the_cutting_of_the_stream_changes_nothing(case, most):
    total = max(map(len, [*inputs_for(case), *expected(case)["items"]]), default=0)
    bench = Bench(case, piece=total // 23 + 1)
    for part in parts(bench.block):
        part.items_per_call = max(most, total // 100)
        part.set_max_noutput_items(most if total < 1000 else most + total // 100)
    np.testing.assert_equal(bench.run(), expected(case))


@cases(lambda block: block.outputs)
def test_small_buffers_change_nothing(case):
    bench = Bench(case)
    bench.block.set_max_output_buffer(512)
    np.testing.assert_equal(bench.run(), expected(case))


@cases()
def test_lock_and_unlock_change_nothing(case):
    bench = Bench(case, piece=max(map(len, inputs_for(case)), default=0) // 9 + 1, pause=0.002)
    if not bench.block.inputs:
        bench.block.items_per_call = 100

    def reconfigure():
        for pause in (0, 0, 0.003, 0, 0.005, 0.01):
            time.sleep(pause)
            bench.top.lock()
            bench.top.unlock()

    np.testing.assert_equal(bench.run(reconfigure), expected(case))


@cases()
def test_a_new_start_begins_a_new_stream(case):
    bench = Bench(case)
    bench.run()
    np.testing.assert_equal(bench.run(), expected(case))


@cases()
def test_it_works_inside_hierarchical_blocks_that_nobody_holds(case):
    bench = Bench(case, depth=2)
    gc.collect(1)
    np.testing.assert_equal(bench.run(), expected(case))


def buffer_mappings():
    """GNU Radio maps its buffers from System V's or POSIX's shared memory, or from files."""
    lines = Path("/proc/self/maps").read_text().splitlines()
    return {line for line in lines if re.search("/SYSV|/gnuradio-[0-9]", line)}


@cases()
def test_its_buffers_go_with_its_flowgraph(case):
    before, bench = buffer_mappings(), Bench(case)
    bench.run()
    assert buffer_mappings() - before or not (bench.feeders or bench.collectors)
    del bench
    if buffer_mappings() - before:  # A whole collection takes long, so only where it is needed.
        gc.collect()
    assert not buffer_mappings() - before


@cases(lambda block: block.inputs and block.outputs and "error_counter" not in block.name())
def test_tags_keep_their_place_and_packets_cover_the_output(case):
    items, tags = expected(case)["items"][0], expected(case)["tags"][0]
    places = {key: offset for offset, key, _ in tags}
    assert places["first"] == 0
    block, count = case.make(), len(inputs_for(case)[0])
    taken, given = block.inputs[0].per_unit, block.outputs[0].per_unit
    grown = len(items) - count // taken * given  # By a delay, or its inverse.
    if grown >= 0:
        assert places["last"] == len(items) - grown - (given if taken == 1 else 1)
    packets = [(offset, size) for offset, key, size in tags if key == "packet_len"]
    ends = np.cumsum([size for _, size in packets]).tolist()
    assert [offset for offset, _ in packets] == [0, *ends[:-1]]
    assert ends[-1] == len(items) - min(grown, 0)


@cases(lambda block: any(port.dtype != np.uint8 for port in block.inputs))
@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_a_value_that_is_no_number_spoils_only_its_neighbours(case, value):
    streams = [items.copy() for items in inputs_for(case)]
    for place, items in enumerate(streams):
        items[3 + place] = value
    found, clean = Bench(case, streams).run(), expected(case)
    assert lengths(found) == lengths(clean)
    for one, other in zip(found["items"], clean["items"], strict=True):
        np.testing.assert_array_equal(one[len(one) // 2 :], other[len(one) // 2 :])
    for name, messages in clean["messages"].items():
        if name != "failed":
            assert len(found["messages"][name]) >= len(messages) - 1


@cases(lambda block: block.inputs)
def test_an_empty_stream_ends_in_silence(case, caplog):
    Bench(case, [items[:0] for items in inputs_for(case)]).run()
    assert not caplog.text


@cases(lambda block: block.inputs)
def test_whole_units_need_no_warning(case, caplog):
    Bench(case).run()
    assert not caplog.text


@cases(lambda block: any(port.per_unit > 1 for port in block.inputs))
def test_a_last_partial_unit_is_padded_and_reported(case, caplog):
    ports = zip(inputs_for(case), case.make().inputs, strict=True)
    bench = Bench(case, [items[:-1] if port.per_unit > 1 else items for items, port in ports])
    found = bench.run()
    assert parts(bench.block)[0].name() in caplog.text
    if parts(bench.block)[0].pads:
        assert lengths(found) == lengths(expected(case)) and bench.block.padded_items == 1


@cases(lambda block: len(block.inputs) > 1)
@pytest.mark.parametrize("short", [0, -1])
def test_a_short_input_is_padded_and_reported(case, caplog, short):
    streams = list(inputs_for(case))
    half = len(streams[short]) // 2
    streams[short] = streams[short][:half]
    bench = Bench(case, streams, piece=len(streams[0]) // 3, pause=0.001)
    found = bench.run()
    assert caplog.text.count("its inputs had") == 1 and f" {half}" in caplog.text
    if parts(bench.block)[0].pads:
        assert lengths(found) == lengths(expected(case))
        for one, other in zip(found["items"], expected(case)["items"], strict=True):
            np.testing.assert_array_equal(one[: len(one) // 3], other[: len(one) // 3])


@cases(lambda block: len(block.inputs) > 1)
def test_an_endless_input_does_not_keep_a_finite_stream_going(case, caplog, monkeypatch):
    monkeypatch.setattr("scma.blocks.ending._MOST_BYTES", 100_000)
    bench = Bench(case)
    bench.feeders[-1].endless = True
    np.testing.assert_equal(bench.run()["items"], expected(case)["items"])
    assert "or more" in caplog.text


@cases()
def test_a_failure_stops_its_own_flowgraph_and_no_other(case, capfd):
    def broken(*_):
        raise ArithmeticError("on purpose")

    healthy, faulty = Bench(case, depth=1), Bench(case, depth=1)
    faulty.top.connect(blocks.null_source(1), blocks.throttle(1, 1e6), blocks.null_sink(1))
    strobe = blocks.message_strobe(pmt.PMT_T, 1)
    faulty.top.msg_connect(strobe, "strobe", blocks.message_debug(), "store")
    victim = parts(faulty.block)[-1]
    victim.process = broken
    if not (victim.inputs or victim.outputs):
        victim.post(pmt.intern(case.messages[0][0]), pmt.PMT_NIL)
    go = threading.Event()
    for feeder in healthy.feeders:
        feeder.gate = go

    def fail_beside():
        try:
            with pytest.raises(scma.BlockError, match=victim.name()):
                scma.run(faulty.top)
        finally:
            go.set()

    np.testing.assert_equal(healthy.run(fail_beside), expected(case))
    assert capfd.readouterr().err.count("stopped the flowgraph") == 1
    assert faulty.block.error and not healthy.block.error


def test_every_part_is_a_stream_block():
    """Which is where the contract is kept."""
    assert all(isinstance(part, StreamBlock) for case in CASES for part in parts(case.make()))


@cases()
def test_its_signatures_show_the_ports_that_can_be_connected(case):
    block = case.make()
    found = block.input_signature().max_streams(), block.output_signature().max_streams()
    assert found == (len(block.inputs), len(block.outputs))
