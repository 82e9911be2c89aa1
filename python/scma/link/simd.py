"""The compiled kernels, and the instruction set that they run on."""

import os

try:
    from scma import _kernels as kernels
except ImportError as error:
    raise ImportError(
        f"gr-scma's compiled kernels do not load ({error}); `scma doctor` names the cure"
    ) from error


def instruction_sets() -> list[str]:
    """Those of avx512, avx2, neon and portable that this machine can run, best first."""
    return kernels.instruction_sets()


def instruction_set() -> str:
    """The one in use: the best, unless SCMA_SIMD or use_instruction_set chose another."""
    return kernels.active_instruction_set()


def use_instruction_set(name: str) -> None:
    """Choose one for the whole process."""
    kernels.use_instruction_set(name)


if os.environ.get("SCMA_SIMD"):
    try:
        use_instruction_set(os.environ["SCMA_SIMD"])
    except ValueError as error:
        raise ValueError(f"SCMA_SIMD: {error}") from None
