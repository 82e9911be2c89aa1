"""Settings in words, for legends and messages."""

from __future__ import annotations

from typing import Any

import numpy as np

_WORDING = {
    "antennas": "{} antennas",
    "k_factor": "K-factor {} dB",
    "csi_error": "CSI error {}",
    "user_powers": "powers {} dB",
    "delay_spread": "{} ns",
    "subcarrier_spacing": "{} kHz",
    "doppler_hz": "{} Hz",
}


def describe(setting: str, value: Any) -> str:
    """A setting as a legend shows it."""
    if setting in _WORDING:
        return _WORDING[setting].format("/".join(f"{number:.12g}" for number in np.ravel(value)))
    words = setting.replace("_", " ")
    if isinstance(value, bool):
        return words if value else f"no {words}"
    return f"{value} {words}" if isinstance(value, str) else f"{words} {value}"
