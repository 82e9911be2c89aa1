"""The SCMA encoder."""

import numpy as np

from scma.blocks.settings import sized_codebook
from scma.blocks.stream import Port, StreamBlock, gather_users, in_place
from scma.codebook import CodebookLike
from scma.link.mapping import encode, encode_users


class encoder(StreamBlock):
    """J streams of bits (0 or 1, one to a byte) in; the superimposed codeword, K complex, out.

    With `per_user`, each user's own codeword has an output instead, for the uplink.
    """

    items_per_call = 1 << 17

    def __init__(
        self,
        codebook: CodebookLike = "p-cb1",
        per_user: bool = False,
        *,
        shape: tuple[int, int] | None = None,
    ) -> None:
        self.codebook = codebook = sized_codebook(codebook, shape)
        self._per_user = per_user
        users = range(codebook.users)
        super().__init__(
            "scma_encoder",
            [Port(np.uint8, per_unit=codebook.bits_per_codeword) for _ in users],
            [Port(np.complex64, codebook.resources)] * (codebook.users if per_user else 1),
            None if per_user else {user: [0] for user in users},
        )

    @in_place
    def process(self, first: int, count: int, *inputs: np.ndarray) -> list[np.ndarray]:
        bits = gather_users(inputs, count)
        if self._per_user:
            return list(np.moveaxis(encode_users(self.codebook, bits), 2, 0))
        return [encode(self.codebook, bits, out=self.space(count)[0])]
