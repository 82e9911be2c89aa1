"""The compiled kernels, and the instruction set that they run on."""

import os

try:
    from scma import _kernels as kernels
except ImportError as error:
    raise ImportError(
        f"gr-scma's compiled kernels do not load ({error}); `scma doctor` names the cure"
    ) from error


def instruction_sets() -> list[str]:
    """The instruction sets that the kernels can use on this machine.

    Returns:
        Some of `avx512`, `avx2`, `neon` and `portable`, best first.
    """
    return kernels.instruction_sets()


def instruction_set() -> str:
    """The instruction set in use.

    Returns:
        The best one's name, unless `SCMA_SIMD` or `use_instruction_set` chose another.
    """
    return kernels.active_instruction_set()


def use_instruction_set(name: str) -> None:
    """Choose the instruction set for the whole process.

    Args:
        name: One of `instruction_sets()`.
    """
    kernels.use_instruction_set(name)


if os.environ.get("SCMA_SIMD"):
    try:
        use_instruction_set(os.environ["SCMA_SIMD"])
    except ValueError as error:
        raise ValueError(f"SCMA_SIMD: {error}") from None
