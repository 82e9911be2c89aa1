"""Finds codebooks that cannot work on a channel, because different bits give one signal."""

import logging
from collections.abc import Iterable

import numpy as np

from scma.analysis.distances import search_order
from scma.codebook import Codebook
from scma.link.channel_models import ChannelModel

_log = logging.getLogger("scma")
# At Es = 1. Published codebooks have four decimals, and this gap would take 70 dB to see.
_SAME_WITHIN = 5e-4
_MOST_ENTRIES = 1 << 20
_MOST_SENT = 4096


def warn_if_unfit(uses: Iterable[tuple[Codebook, ChannelModel]]) -> None:
    """Log one warning for each codebook that has an error floor on the channels it is used on."""
    channels: dict[Codebook, list[ChannelModel]] = {}
    for codebook, channel in uses:
        channels.setdefault(codebook, []).append(channel)
    for codebook, models in channels.items():
        adding = dict.fromkeys(model.name for model in models if not model.per_user)
        if repeat := _repeated_codeword(codebook):
            _log.warning(
                "%s cannot work on any channel: user %d's codewords %d and %d are the same",
                *(codebook.name, *repeat),
            )
        elif adding and (share := coinciding_share(codebook)):
            _log.warning(
                "%s cannot work on %s: about %.3g%% of its superimposed codewords coincide with "
                "another, so errors remain at any Eb/N0. It needs a channel that gives each user "
                "gains of its own, as the uplink does",
                *(codebook.name, " or ".join(adding), 100 * share),
            )


def _repeated_codeword(codebook: Codebook) -> tuple[int, int, int] | None:
    for user, words in enumerate(codebook.codewords.T):
        own = words[:, codebook.graph[:, user]]
        same = np.ones((codebook.size, codebook.size), bool)
        for points in own.T:
            same &= np.abs(points[:, None] - points) <= _SAME_WITHIN * np.abs(own).max()
        for first, second in np.argwhere(np.triu(same, 1)):
            return user + 1, first, second
    return None


def coinciding_share(codebook: Codebook) -> float:
    """The share of superimposed codewords that equal one of other bits.

    It is counted on up to 4096 of them, in random order. The search is bounded, so in a
    large system it can miss coincidences, but it never invents one.
    """
    size, graph = codebook.size, codebook.graph
    words = codebook.normalized().codewords.T  # J x M x K
    most_rows = max(_MOST_ENTRIES // (size * codebook.resources), 1)
    count = min(max(most_rows // size ** int(graph.sum(axis=1).max() - 1), 1), _MOST_SENT)
    rng = np.random.default_rng(0)
    if size**codebook.users <= count:
        sent = rng.permutation(np.indices((size,) * codebook.users).reshape(codebook.users, -1), 1)
    else:
        sent = rng.integers(size, size=(codebook.users, count))

    # Each row is one guess at the users so far: its sent codeword, and its difference from that.
    rows = np.arange(tried := sent.shape[1])
    gaps, differs = np.zeros((len(rows), codebook.resources), complex), np.zeros(len(rows), bool)
    order = search_order(graph)
    for level, user in enumerate(order):
        labels = sent[user, rows]
        grown = (gaps - words[user, labels])[:, None] + words[user]
        complete = graph[:, user] & ~graph[:, order[level + 1 :]].any(axis=1)
        fits = (np.abs(grown[..., complete]) < _SAME_WITHIN).all(axis=2)
        kept, guess = np.nonzero(fits)
        if len(kept) > most_rows:  # The later sent codewords are given up.
            tried = max(int(rows[kept[most_rows]]), 1)
            end = min(int(np.searchsorted(rows[kept], tried)), most_rows)
            kept, guess = kept[:end], guess[:end]
        rows, gaps, differs = (
            rows[kept],
            grown[kept, guess],
            differs[kept] | (guess != labels[kept]),
        )
    return len(np.unique(rows[differs])) / tried
