"""Draws blocks from a mixture in which errors are common, and weights each by how rare it is."""

import threading
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np

from scma.codebook import Codebook
from scma.importance import tilt
from scma.importance.counts import PLAIN_SHARE, WeightedCounts
from scma.importance.layout import Layout, Plan, pick, subsets
from scma.importance.pair_mixture import Pairs
from scma.importance.pattern_mixture import PatternMixture
from scma.importance.scope import LEAST_RATE, check_link
from scma.link.channel_models import ChannelLike, channel_model
from scma.link.detector import Detector
from scma.link.mapping import hard_bits
from scma.link.observation import Observation
from scma.link.random import RandomStream
from scma.memory import reused_buffers

# The parts' shares of the blocks. The union bound needs few, since half of its blocks are errors.
_UNION_SHARE, _BROAD_SHARE, _LOOSE_SHARE, _PATTERN_SHARE = 0.05, 0.1, 0.65, 0.15
_SHARP = np.eye(len(tilt.STRENGTHS))[0]
_STRENGTH_SHARES = np.array([1, 0.5, 0.25])
_MOST_LOOSE_PARTS, _TYPICAL_POINTS = 25, 37
_BATCH_GAINS, _BATCH_LIKELIHOODS = 1 << 18, 1 << 19
_LEAST_BOUND, _LARGEST_DENSITY = 1e-250, 1e75


class _Part(Protocol):
    blend: np.ndarray

    def draw(self, uniform: np.ndarray) -> Plan: ...

    def density(self, sent: np.ndarray, likelihoods: np.ndarray) -> np.ndarray: ...


class Blocks(NamedTuple):
    bits: np.ndarray
    """(n, J, log2 M): what was sent."""
    seen: Observation
    sent: np.ndarray
    gains: np.ndarray
    y: np.ndarray
    """These three are as `tilt` has them."""


class Sampler:
    """For one link at one N0. A block depends only on the seed and on its number."""

    def __init__(self, codebook: Codebook, channel: ChannelLike, n0: float) -> None:
        self._model = channel_model(channel)
        check_link(codebook, self._model)
        self._layout = Layout(codebook, self._model, n0)
        self._parts, shares = zip(*_mixture(self._layout), strict=True)
        largest_part = Pairs(self._layout, _SHARP).loose(self._layout.used)
        self._is_whole = largest_part.fits
        self._shares = np.array(shares) * (1 - PLAIN_SHARE) / sum(shares)

    def draw(self, seed: int, first: int, count: int) -> Blocks:
        """Blocks [first, first + count)."""
        layout, codebook = self._layout, self._layout.codebook
        users, resources = codebook.users, codebook.resources
        uniform = RandomStream(seed, "mixture").uniform(first, count, 1 + users + 2 * resources)
        for_part, for_plan, for_rivals = np.split(uniform, [1, 1 + users + resources], axis=1)
        chosen = pick(np.append(self._shares, PLAIN_SHARE), for_part[:, 0])
        symbols = layout.symbols(for_plan)
        flips, levels = np.zeros((2, count, resources), np.int64)
        for index, part in enumerate(self._parts):
            if len(rows := np.flatnonzero(chosen == index)):
                plan = part.draw(for_plan[rows])
                levels[rows] = tilt.choose_rivals(
                    layout.scene, part.blend, layout.numbers(plan[0]), *plan[1:], for_rivals[rows]
                )
                symbols[rows], flips[rows] = plan[:2]
        silence = np.zeros((count, resources, users)[: 2 + self._model.per_user], np.complex64)
        true = self._model.transmit(silence, layout.scene.n0, seed, first)
        sent, (gains, y) = layout.numbers(symbols), layout.unpack(true)
        tilt.transmit(layout.scene, sent, flips, levels, gains, y)
        labels = np.unpackbits(np.arange(codebook.size, dtype=np.uint8)[:, None], axis=1)
        bits = labels[:, -codebook.bits_per_codeword :].take(symbols, axis=0)
        return Blocks(bits, layout.pack(true, gains, y), sent, gains, y)

    def weights(self, blocks: Blocks, rows: np.ndarray) -> np.ndarray:
        """The true density over the whole mixture's, for some of the blocks."""
        scene, density = self._layout.scene, np.full(len(rows), PLAIN_SHARE)
        step = max(_BATCH_LIKELIHOODS // (len(scene.counts) * len(scene.wrong)), 1)
        for start in range(0, len(rows), step):
            some = rows[start : start + step]
            sent = blocks.sent[some]
            powers = tilt.rival_likelihoods(scene, sent, blocks.gains[some], blocks.y[some])
            blends = {id(part.blend): part.blend for part in self._parts}
            blended = {key: np.tensordot(blend, powers, 1) for key, blend in blends.items()}
            for part, share in zip(self._parts, self._shares, strict=True):
                with np.errstate(over="ignore", invalid="ignore"):
                    own = part.density(sent, blended[id(part.blend)])
                density[start : start + step] += share * own
        return 1 / np.fmin(density, _LARGEST_DENSITY)

    @reused_buffers()
    def count(
        self,
        detector: Detector,
        seed: int,
        first: int,
        count: int,
        cancel: threading.Event | None = None,
    ) -> WeightedCounts:
        """The errors of blocks [first, first + count). Only those in error need their weights."""
        codebook = self._layout.codebook
        counts = WeightedCounts.empty(codebook.users, codebook.bits_per_codeword)
        batch = max(_BATCH_GAINS // max(self._model.gain_count(codebook), 16), 16)
        for start in range(first, first + count, batch):
            if cancel and cancel.is_set():
                break
            blocks = self.draw(seed, start, min(batch, first + count - start))
            wrong = hard_bits(detector.detect(blocks.seen)) != blocks.bits
            rows = np.unique(np.flatnonzero(wrong) // wrong[0].size)
            counts += WeightedCounts.of(wrong[rows], self.weights(blocks, rows), len(wrong))
        return replace(counts, is_partial=not (self._is_whole and detector.is_compiled))


def _mixture(layout: Layout) -> Iterator[tuple[_Part, float]]:
    """The parts that fit in memory, with their shares."""
    # Gives each strength its share on a typical resource.
    blend = _STRENGTH_SHARES / _doubt(layout)
    broad = Pairs(layout, blend / blend.sum())
    yield PatternMixture(layout, broad.blend), _PATTERN_SHARE
    for pairs, share in ((Pairs(layout, _SHARP), _UNION_SHARE), (broad, _BROAD_SHARE)):
        parts = pairs.union()
        total = sum(part.bound for part in parts)
        if parts and total < LEAST_RATE:
            raise ValueError(
                f"{layout.codebook.name} has error rates below {LEAST_RATE:g} at this Eb/N0, "
                "which is the limit of importance sampling; choose a lower one"
            )
        yield from ((p, share * p.bound / total) for p in parts if p.bound > _LEAST_BOUND)
    # Detectors with more iterations need more resources to mislead them, in more ways.
    chosen = subsets(layout.used, 2, _MOST_LOOSE_PARTS)
    sets = [(own, share * len(own) ** 2) for own, share in chosen]
    for resources, share in sets:
        if (part := broad.loose(resources)).fits and part.bound > _LEAST_BOUND:
            yield part, _LOOSE_SHARE * share / sum(share for _, share in sets)


def _doubt(layout: Layout) -> np.ndarray:
    """For each strength, the sum of all resources' rivals' decays, for a typical sent block."""
    total = np.zeros(len(tilt.STRENGTHS))
    for k, count in enumerate(layout.scene.counts):
        flips = np.arange(1, count)
        for sent in np.linspace(0, count - 1, _TYPICAL_POINTS).astype(int):
            total += tilt.decays(layout.scene, k, np.full_like(flips, sent), flips).sum(axis=0)
    return total / _TYPICAL_POINTS
