"""Sparse code multiple access with signal space diversity, for GNU Radio and NumPy.

Names load on first use, so only the blocks need GNU Radio and `import scma` is quick.
"""

import ast
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

__version__ = "0.2.1"

# The one list of top-level names: editors read it, and so does `_homes`. It cannot go into an
# __init__.pyi, which scikit-build-core's editable install may load in the place of this file.
if TYPE_CHECKING:
    from scma import analysis as analysis
    from scma import blocks as blocks
    from scma import codebook as codebook
    from scma import design as design
    from scma import experiment as experiment
    from scma import link as link
    from scma import radio as radio
    from scma.blocks.burst import burst_receiver as burst_receiver
    from scma.blocks.burst import burst_transmitter as burst_transmitter
    from scma.blocks.channel import phase_equalizer as phase_equalizer
    from scma.blocks.channel import rayleigh_channel as rayleigh_channel
    from scma.blocks.channel import uplink_channel as uplink_channel
    from scma.blocks.coding import bicm_encoder as bicm_encoder
    from scma.blocks.coding import bicm_receiver as bicm_receiver
    from scma.blocks.coding import ldpc_decoder as ldpc_decoder
    from scma.blocks.coding import ldpc_encoder as ldpc_encoder
    from scma.blocks.counter import error_counter as error_counter
    from scma.blocks.curves import ber_curves as ber_curves
    from scma.blocks.delay import quadrature_deinterleaver as quadrature_deinterleaver
    from scma.blocks.delay import quadrature_delay as quadrature_delay
    from scma.blocks.detection import mpa_detector as mpa_detector
    from scma.blocks.device import radio_sink as radio_sink
    from scma.blocks.device import radio_source as radio_source
    from scma.blocks.encoding import encoder as encoder
    from scma.blocks.failure import BlockError as BlockError
    from scma.blocks.failure import raise_failure as raise_failure
    from scma.blocks.failure import run as run
    from scma.blocks.hierarchical import receiver as receiver
    from scma.blocks.hierarchical import transmitter as transmitter
    from scma.blocks.sizes import resources_of as resources_of
    from scma.blocks.sizes import users_of as users_of
    from scma.blocks.source import bit_source as bit_source
    from scma.codebook import Codebook as Codebook
    from scma.link.bicm import BicmIdd as BicmIdd
    from scma.link.detector import LLR_LIMIT as LLR_LIMIT
    from scma.link.detector import Detector as Detector
    from scma.link.ldpc import Decoded as Decoded
    from scma.link.ldpc import NrLdpc as NrLdpc
    from scma.link.mapping import encode as encode
    from scma.link.mapping import encode_users as encode_users
    from scma.link.mapping import hard_bits as hard_bits
    from scma.link.observation import Observation as Observation
    from scma.link.simd import instruction_set as instruction_set
    from scma.link.simd import instruction_sets as instruction_sets
    from scma.link.simd import use_instruction_set as use_instruction_set
    from scma.link.user.part import PartError as PartError
else:

    def __getattr__(name: str) -> object:
        if name == "__all__":  # Without the blocks, so that `import *` needs no GNU Radio.
            homes = _homes().items()
            return [name for name, home in homes if home != "scma" and "scma.blocks" not in home]
        if name not in _homes():
            raise AttributeError(f"module 'scma' has no attribute {name!r}")
        if _homes()[name] == "scma":
            return import_module(f"scma.{name}")
        value = globals()[name] = getattr(import_module(_homes()[name]), name)
        return value


def __dir__() -> list[str]:
    return sorted(_homes())


@cache
def _homes() -> dict[str, str]:
    """The module that each name comes from."""
    source = ast.parse(Path(__file__).read_bytes())
    (listed,) = (node.body for node in source.body if isinstance(node, ast.If))
    imports = (node for node in listed if isinstance(node, ast.ImportFrom))
    return {alias.name: str(node.module) for node in imports for alias in node.names}
