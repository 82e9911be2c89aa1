"""Random bits for testbeds."""

import numpy as np

from scma import checks
from scma.blocks.ports import Users
from scma.blocks.settings import user_count
from scma.blocks.stream import StreamBlock, in_place
from scma.codebook import CodebookLike
from scma.link.random import RandomStream


class bit_source(StreamBlock):
    """Seeded random bits, one to a byte, on an output for each user or one `combined` output.

    `length` is the number of bits for each user, or 0 for no end. A `codebook` sets `users`.
    """

    items_per_call = 1 << 17

    def __init__(
        self,
        users: int = 6,
        seed: int = 0,
        length: int = 0,
        *,
        codebook: CodebookLike | None = None,
        combined: bool = False,
    ) -> None:
        users = user_count(users, codebook)
        self._users = Users(users, combined)
        self._streams = [RandomStream(seed, f"bits of user {user}") for user in range(users)]
        self._length = checks.integer("length", length, 0)
        super().__init__("scma_bit_source", [], self._users.ports(np.uint8))

    @in_place
    def process(self, first: int, count: int, *inputs: np.ndarray) -> list[np.ndarray]:
        if self._length:
            count = min(count, self._length - first)
            self.finished = first + count == self._length
        if self._users.combined:
            (turns,) = self.space(count * len(self._streams), flat=True)
            for user, stream in enumerate(self._streams):
                turns[user :: len(self._streams)] = stream.bits(first, count)
            return [turns]
        return [
            stream.bits(first, count, out=out)
            for stream, out in zip(self._streams, self.space(count, flat=True), strict=True)
        ]
