"""Parameters that several blocks share."""

from scma import checks
from scma.codebook import Codebook, CodebookLike, as_codebook
from scma.codebook.codebook import MOST_RESOURCES, MOST_USERS
from scma.link.antennas import check_antennas


def resource_count(resources: int, codebook: CodebookLike | None) -> int:
    if codebook is not None:
        return as_codebook(codebook).resources
    return checks.integer("resources", resources, 1, MOST_RESOURCES)


def sample_count(resources: int, codebook: CodebookLike | None, antennas: int) -> int:
    """The values in one received slot."""
    return resource_count(resources, codebook) * check_antennas(antennas)


def user_count(users: int, codebook: CodebookLike | None) -> int:
    if codebook is not None:
        return as_codebook(codebook).users
    return checks.integer("users", users, 1, MOST_USERS)


def sized_codebook(source: CodebookLike, shape: tuple[int, int] | None) -> Codebook:
    """`shape` is the (K, J) that GRC drew the block's ports for, with 0 for the codebook's own."""
    codebook = as_codebook(source)
    real = codebook.resources, codebook.users
    if shape and any(drawn not in (0, size) for drawn, size in zip(shape, real, strict=True)):
        raise ValueError(
            f"{codebook.name} has {codebook.resources} resources and {codebook.users} users, but "
            f"the block is set to {shape[0]} and {shape[1]}; set its Resources and Users to 0"
        )
    return codebook


class NoiseLevel:
    """A mixin for blocks that take N0, or an Eb/N0 that sets it. Both can change while running."""

    def init_noise(self, codebook: Codebook, ebn0_db: float, n0: float | None, rate: float) -> None:
        self.codebook = codebook
        self._rate = checks.code_rate(rate)
        if n0 is None:
            self.set_ebn0_db(ebn0_db)
        else:
            self.set_n0(n0)

    def set_ebn0_db(self, ebn0_db: float) -> None:
        self.set_n0(self.codebook.n0(checks.real("Eb/N0", ebn0_db), self._rate))

    def set_n0(self, n0: float) -> None:
        self.n0 = checks.positive("N0", n0)
