"""The SCMA encoder."""

import numpy as np

from scma.blocks.ports import Port, Users
from scma.blocks.settings import sized_codebook
from scma.blocks.stream import StreamBlock, in_place
from scma.blocks.tags import LENGTH_TAG
from scma.codebook import CodebookLike
from scma.link.mapping import encode, encode_users


class encoder(StreamBlock):
    """The users' bits (0 or 1, one to a byte) in; the superimposed codeword, K complex, out.

    Each user has an input, or all share one if `combined`. With `per_user`, each user's own
    codeword has an output, for the uplink. Inputs that end too soon are padded with zeros.
    """

    items_per_call = 1 << 17

    def __init__(
        self,
        codebook: CodebookLike = "p-cb1",
        per_user: bool = False,
        *,
        combined: bool = False,
        until: str = "auto",
        length_tag: str = LENGTH_TAG,
        shape: tuple[int, int] | None = None,
    ) -> None:
        self.codebook = codebook = sized_codebook(codebook, shape)
        self._per_user, self._users = per_user, Users(codebook.users, combined)
        inputs = self._users.ports(np.uint8, codebook.bits_per_codeword)
        outputs = [Port(np.complex64, codebook.resources)] * (codebook.users if per_user else 1)
        merged = {port: range(len(outputs)) for port in range(len(inputs))}
        routes = None if len(inputs) == len(outputs) else merged
        super().__init__("scma_encoder", inputs, outputs, routes, length_tag, until)

    @in_place
    def process(self, first: int, count: int, *inputs: np.ndarray) -> list[np.ndarray]:
        bits = self._users.gather(inputs, count)
        if self._per_user:
            return list(np.moveaxis(encode_users(self.codebook, bits), 2, 0))
        return [encode(self.codebook, bits, out=self.space(count)[0])]
