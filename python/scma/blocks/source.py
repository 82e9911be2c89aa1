"""Random bits for testbeds."""

import numpy as np

from scma import checks
from scma.blocks.stream import Port, StreamBlock, in_place
from scma.codebook.codebook import MOST_USERS
from scma.link.random import RandomStream


class bit_source(StreamBlock):
    """Seeded random bits, one to a byte, on an output for each user.

    `length` is the number of bits for each user, or 0 for no end.
    """

    items_per_call = 1 << 17

    def __init__(self, users: int = 6, seed: int = 0, length: int = 0) -> None:
        users = checks.integer("users", users, 1, MOST_USERS)
        self._streams = [RandomStream(seed, f"bits of user {user}") for user in range(users)]
        self._length = checks.integer("length", length, 0)
        super().__init__("scma_bit_source", [], [Port(np.uint8)] * users)

    @in_place
    def process(self, first: int, count: int, *inputs: np.ndarray) -> list[np.ndarray]:
        if self._length:
            count = min(count, self._length - first)
            self.finished = first + count == self._length
        return [
            stream.bits(first, count, out=out)
            for stream, out in zip(self._streams, self.space(count, flat=True), strict=True)
        ]
