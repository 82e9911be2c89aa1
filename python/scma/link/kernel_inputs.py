"""An Observation as the compiled detectors take it."""

import math

import numpy as np

from scma.link.antennas import receive_antennas
from scma.link.observation import (
    AwgnObservation,
    DownlinkObservation,
    Observation,
    SsdObservation,
    UplinkObservation,
)
from scma.link.simd import kernels

# The kernel's name for each kind of Observation, and whether its gains are complex.
_KERNEL_CHANNELS = {
    SsdObservation: (kernels.Channel.SSD, False),
    AwgnObservation: (kernels.Channel.SSD, False),
    DownlinkObservation: (kernels.Channel.DOWNLINK, True),
    UplinkObservation: (kernels.Channel.UPLINK, True),
}


def kernel_inputs(
    seen: Observation, prior: np.ndarray | None = None, extrinsic: bool = True
) -> kernels.DetectorInputs:
    antennas = receive_antennas(seen.y, seen.resources)
    channel, is_complex = _KERNEL_CHANNELS[type(seen)]
    gains = [_rows(gain, is_complex) for gain in seen.gains.values()]
    gains = gains or [np.ones((1, antennas * seen.resources), np.float32)] * 2
    return kernels.DetectorInputs(
        channel,
        _rows(seen.y, is_complex=True),
        gains[0],
        gains[1] if len(gains) > 1 else None,
        _rows(np.atleast_2d(seen.n0)),
        None if prior is None else _rows(prior),
        extrinsic,
    )


def _rows(array: np.ndarray, is_complex: bool = False) -> np.ndarray:
    """One contiguous row of reals for each block, in single precision if that loses nothing."""
    single = np.can_cast(array.dtype, np.complex64)
    real_type, complex_type = (np.float32, np.complex64) if single else (np.float64, np.complex128)
    array = np.require(array, complex_type if is_complex else real_type, ["C", "A"])
    return array.reshape(len(array), math.prod(array.shape[1:])).view(real_type)
