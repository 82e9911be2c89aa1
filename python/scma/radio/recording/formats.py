"""How a complex sample is stored, and the many names for that."""

import re
from dataclasses import dataclass

import numpy as np

_KINDS = {"cf": "f", "fc": "f", "ci": "i", "cs": "i", "sc": "i", "c": "i", "cu": "u", "uc": "u"}
_BITS = {"f": (32, 64), "i": (8, 12, 16, 24, 32), "u": (8, 16, 32)}
_SYNONYMS = {"cfile": "cf32"}
NAMES = "cf32 (cfile, fc32), cf64, ci32, ci16 (cs16, sc16), cs12, ci8 (cs8), cu8 or cu16"


@dataclass(frozen=True)
class SampleFormat:
    """I, then Q. `kind` is f for floats, i for signed and u for unsigned whole numbers.

    A component is stored as zero + scale * its value.
    """

    kind: str
    bits: int
    big_endian: bool = False

    def __str__(self) -> str:
        return f"c{self.kind}{self.bits}" + "_be" * self.big_endian

    @property
    def sigmf(self) -> str:
        return str(self) + "_le" * (self.bits > 8 and not self.big_endian)

    @property
    def size(self) -> int:
        """Of a sample, in bytes."""
        return self.bits // 4

    @property
    def packed(self) -> bool:
        return self.bits in (12, 24)

    @property
    def dtype(self) -> str:
        return f"{'>' if self.big_endian else '<'}{self.kind}{self.bits // 8}"

    @property
    def zero(self) -> float:
        return (2**self.bits - 1) / 2 if self.kind == "u" else 0.0

    @property
    def scale(self) -> float:
        return {"f": 1.0, "i": 2 ** (self.bits - 1) - 1, "u": self.zero}[self.kind]

    def decode(self, stored: bytes | bytearray) -> np.ndarray:
        """Whole samples to complex64."""
        parts = self._unpack(stored) if self.packed else np.frombuffer(stored, self.dtype)
        with np.errstate(all="ignore"):
            values = parts.astype(np.float32)
        if self.kind != "f":
            values -= self.zero
            values /= self.scale
        return values.view(np.complex64)

    def encode(self, samples: np.ndarray) -> bytes:
        parts = np.ascontiguousarray(samples, np.complex64).view(np.float32)
        if self.kind != "f":
            exact = parts if self.bits < 24 else parts.astype(float)
            parts = np.rint(exact.clip(-1, 1) * self.scale + self.zero)
        return parts.astype(self.dtype).tobytes()

    def _unpack(self, stored: bytes | bytearray) -> np.ndarray:
        """Three little-endian bytes hold one component of 24 bits, or I and then Q of 12."""
        words = np.zeros((len(stored) // 3, 4), np.uint8)
        words[:, 1:] = np.frombuffer(stored, np.uint8).reshape(-1, 3)
        signed = words.view("<i4")
        if self.bits == 24:
            return signed.ravel() >> 8
        return np.hstack([signed << 12, signed]).ravel() >> 20


def format_named(name: str) -> SampleFormat | None:
    """By the names of SigMF, SoapySDR, UHD and GNU Radio; little-endian unless it ends in _be."""
    name = _SYNONYMS.get(name.lower(), name.lower())
    match = re.fullmatch(r"([a-z]+)(\d\d?)(_le|_be)?", name)
    kind = _KINDS.get(match[1]) if match else None
    if not (match and kind and int(match[2]) in _BITS[kind]):
        return None
    form = SampleFormat(kind, int(match[2]), match[3] == "_be" and match[2] != "8")
    # UHD packs its sc12 in another way.
    return None if form.packed and (form.big_endian or match[1] == "sc") else form


def sample_format(what: str, name: object) -> SampleFormat:
    if not (form := format_named(name) if isinstance(name, str) else None):
        raise ValueError(
            f"{what} must be a complex type: {NAMES}, with _be if big-endian; not {name!r}"
        )
    return form


FORMATS = {name: sample_format("", name) for name in ("cf32", "ci16", "ci8", "cu8")}
"""The usual ones."""


@dataclass(frozen=True)
class Layout:
    """What a file's name or header says about its samples."""

    format: SampleFormat
    sample_rate: float | None = None
    size: int | None = None
    """Of the samples, in bytes; None if they go on to the end."""
    sha512: str | None = None
