"""A user's error-correcting code, behind the checks that NrLdpc makes itself."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from scma import checks
from scma.link.ldpc import LARGEST_N, Code, Decoded, NrLdpc
from scma.link.user.part import UserPart


class UserCode:
    """From an instance, or from a class, which is given `k` and `n` if it takes them.

    A class with defaults of its own keeps those, unless the sizes are `chosen`.
    """

    def __init__(self, part: UserPart, k: int = 0, n: int = 0, chosen: bool = False) -> None:
        self.part, code = part, part.target
        with part.blamed():
            if isinstance(code, type) or not hasattr(code, "encode"):
                if not callable(code):
                    raise ValueError("it must be a class with k, n, encode and decode_soft")
                code = code(**_taken(code, {"k": k, "n": n}, only_required=not chosen))
            if missing := [a for a in ("k", "n", "encode", "decode_soft") if not hasattr(code, a)]:
                raise ValueError(f"it lacks {', '.join(missing)}")
            self.n = checks.integer("n", code.n, 1, LARGEST_N)
            self.k = checks.integer("k", code.k, 1, self.n)
            if chosen and (self.k, self.n) != (k, n):
                raise ValueError(f"it has k={self.k} and n={self.n}, not k={k} and n={n}")
        self._code = code

    def encode(self, bits: ArrayLike) -> np.ndarray:
        message = np.array(bits, np.uint8)
        with self.part.blamed():
            coded = self._code.encode(message)
            return checks.bits("encode's result", coded, (len(message), self.n))

    def decode_soft(
        self, llr: ArrayLike, iterations: int = 25, *, extrinsic: bool = True
    ) -> Decoded:
        values = np.array(llr, np.float32)
        frames, decode = len(values), self._code.decode_soft
        with self.part.blamed():
            options = _taken(decode, {"iterations": iterations, "extrinsic": extrinsic})
            result = decode(values, **options)
            if not all(hasattr(result, name) for name in ("bits", "success", "extrinsic")):
                raise ValueError(
                    "decode_soft must return bits, success and extrinsic in a scma.Decoded, not "
                    f"{type(result).__name__}"
                )
            bits = checks.bits("decode_soft's bits", result.bits, (frames, self.k))
            success = checks.bits("decode_soft's success", result.success, (frames,)).astype(bool)
            soft = np.empty((frames, 0))
            if extrinsic:
                soft = checks.llrs("decode_soft's extrinsic", result.extrinsic, values.shape)
        return Decoded(bits, success, np.zeros(frames, int), soft.astype(np.float32))


def as_code(code: Any) -> Code:
    """A user's class or instance, made to take all that NrLdpc does. Ours stay as they are."""
    return code if isinstance(code, NrLdpc | UserCode) else UserCode(UserPart.of("code", code))


def _taken(function: Callable, offered: dict[str, Any], only_required: bool = False) -> dict:
    """Those of the offered arguments that a function has a parameter for."""
    return {
        name: offered[name]
        for name, parameter in inspect.signature(function).parameters.items()
        if name in offered and (parameter.default is parameter.empty or not only_required)
    }
