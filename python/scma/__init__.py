"""Sparse code multiple access with signal space diversity, for GNU Radio and NumPy.

Names load on first use, so only the blocks need GNU Radio and `import scma` is quick.
"""

from importlib import import_module
from typing import Any

__version__ = "0.2.0"

_SUBPACKAGES = ("analysis", "blocks", "codebook", "design", "experiment", "link", "radio")
_ARRAY_NAMES = {
    "Codebook": "codebook",
    "encode": "link.mapping",
    "encode_users": "link.mapping",
    "hard_bits": "link.mapping",
    "Detector": "link.detector",
    "Observation": "link.observation",
    "PartError": "link.user.part",
    "Decoded": "link.ldpc",
    "NrLdpc": "link.ldpc",
    "BicmIdd": "link.bicm",
    "LLR_LIMIT": "link.detector",
    "instruction_sets": "link.simd",
    "instruction_set": "link.simd",
    "use_instruction_set": "link.simd",
}
_BLOCK_NAMES = {
    "run": "blocks.failure",
    "raise_failure": "blocks.failure",
    "BlockError": "blocks.failure",
    "resources_of": "blocks.sizes",
    "users_of": "blocks.sizes",
    "bit_source": "blocks.source",
    "encoder": "blocks.encoding",
    "quadrature_delay": "blocks.delay",
    "quadrature_deinterleaver": "blocks.delay",
    "rayleigh_channel": "blocks.channel",
    "uplink_channel": "blocks.channel",
    "phase_equalizer": "blocks.channel",
    "mpa_detector": "blocks.detection",
    "error_counter": "blocks.counter",
    "ber_curves": "blocks.curves",
    "ldpc_encoder": "blocks.coding",
    "ldpc_decoder": "blocks.coding",
    "bicm_encoder": "blocks.coding",
    "bicm_receiver": "blocks.coding",
    "burst_transmitter": "blocks.burst",
    "burst_receiver": "blocks.burst",
    "radio_source": "blocks.device",
    "radio_sink": "blocks.device",
    "transmitter": "blocks.hierarchical",
    "receiver": "blocks.hierarchical",
}
_HOMES = _ARRAY_NAMES | _BLOCK_NAMES

__all__ = list(_ARRAY_NAMES)


def __getattr__(name: str) -> Any:
    if name in _SUBPACKAGES:
        return import_module(f"scma.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'scma' has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"scma.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return sorted([*_HOMES, *_SUBPACKAGES])
