"""How gains change over slots and resources."""

import math
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from scma import checks
from scma.link.clarke import doppler_gains
from scma.link.random import RandomStream
from scma.link.tdl_profiles import PROFILES, Profile

GRID_SETTINGS = "delay_spread", "subcarrier_spacing", "doppler_hz", "band"
# Each mode, and the settings that it reads.
_MODE_SETTINGS = {
    "independent": (),
    "block": ("coherence",),
    "doppler": ("doppler",),
    "awgn": (),
    **dict.fromkeys(PROFILES, GRID_SETTINGS),
}
FADING_MODES = tuple(_MODE_SETTINGS)
# In cycles of the largest Doppler shift: a deep fade is shorter than the first, and after the
# second the correlation of the gains' power stays below 0.013.
_FADE_CYCLES, _MEMORY_CYCLES = 0.25, 8
_PREFIX = 1 / 14  # NR's normal cyclic prefix, on average, over the rest of an OFDM symbol.
_LARGEST_SHIFT = 0.1  # In subcarriers. Here their interference, left out, would be at -18 dB.
_DIRECT_SHIFT = 0.7  # The line of sight's Doppler shift over the largest, by TR 38.901.
_WIDEST_BAND = 4096
_MOST_LINES, _MOST_CELLS = 1024, 1 << 22  # Each keeps a draw within a few hundred MB.


@dataclass(frozen=True)
class Fading:
    """How a complex gain changes from slot to slot.

    independent: anew in every slot. block: anew every `coherence` slots. doppler: Clarke's model,
    with `doppler` the largest shift in cycles per slot. awgn: always one. In these, resources fade
    independently.

    tdl-a to tdl-e: a profile of TR 38.901 on an OFDM grid, with an RMS `delay_spread` in ns, a
    `subcarrier_spacing` in kHz and a largest shift of `doppler_hz`. Each resource has `band`
    adjacent subcarriers: resource k of slot n is subcarrier k * band + n % band of symbol
    n // band.
    """

    mode: str = "independent"
    coherence: int = 1
    doppler: float = 0.01
    _: KW_ONLY
    delay_spread: float = 300.0
    subcarrier_spacing: float = 30.0
    doppler_hz: float = 100.0
    band: int = 72

    def __post_init__(self) -> None:
        checks.choice("the fading mode", self.mode, FADING_MODES)
        spacing = checks.real("the subcarrier spacing in kHz", self.subcarrier_spacing, 1, 2000)
        vars(self).update(
            coherence=checks.integer("the coherence length", self.coherence, 1, 1 << 40),
            doppler=checks.real("the Doppler shift in cycles per slot", self.doppler, 1e-9, 0.5),
            delay_spread=checks.real("the delay spread in ns", self.delay_spread, 0.01, 1e5),
            subcarrier_spacing=spacing,
            doppler_hz=checks.real("the Doppler shift in Hz", self.doppler_hz, 0.01, 2e5),
            band=checks.integer("a resource's band in subcarriers", self.band, 1, _WIDEST_BAND),
        )
        if self.profile and self.delay_spread > (prefix := 1e6 * _PREFIX / spacing):
            raise ValueError(
                f"a delay spread of {self.delay_spread:g} ns exceeds the cyclic prefix, "
                f"{prefix:.0f} ns at {spacing:g} kHz, and interference between symbols is not "
                "modelled; lower the subcarrier spacing"
            )
        if self.profile and self.doppler_hz > 1e3 * _LARGEST_SHIFT * spacing:
            raise ValueError(
                f"a Doppler shift of {self.doppler_hz:g} Hz is over a tenth of the subcarrier "
                f"spacing, {spacing:g} kHz, and interference between subcarriers is not modelled"
            )

    @property
    def settings(self) -> dict[str, Any]:
        """Those that the mode reads."""
        return {name: getattr(self, name) for name in _MODE_SETTINGS[self.mode]}

    @property
    def profile(self) -> Profile | None:
        """The tapped delay line, if the mode is one."""
        return PROFILES.get(self.mode)

    @property
    def direct_share(self) -> float:
        """The share of the power that the mode itself puts into a line of sight."""
        return self.profile.direct_share if self.profile else float(self.mode == "awgn")

    @property
    def steady_slots(self) -> int:
        """How long one deep fade can last."""
        return self._slots(_FADE_CYCLES)

    @property
    def memory(self) -> int:
        """How many slots apart two gains are independent, or with Doppler nearly so."""
        return self._slots(_MEMORY_CYCLES)

    def check_size(self, antennas: int, resources: int, senders: int) -> None:
        lines = antennas * senders
        if self.profile and (lines > _MOST_LINES or lines * resources * self.band > _MOST_CELLS):
            raise ValueError(
                f"{self.mode} would need {lines} delay lines, each on {resources * self.band} "
                f"subcarriers; the limits are {_MOST_LINES} lines and {_MOST_CELLS} gains a symbol"
            )

    def scatter(self, stream: RandomStream, first: int, h: np.ndarray) -> None:
        """Fill h, (n, R, K, senders), with the scattered part: Gaussian, of unit power."""
        count, width = len(h), math.prod(h.shape[1:])
        rows = h.reshape(count, width)
        if count == 0:
            return
        if self.profile:
            h[:] = self._on_grid(self.profile, stream, first, *h.shape)
        elif self.mode == "doppler":
            rows[:] = doppler_gains(stream, self.doppler, first, count, width)
        elif self.mode == "block":
            index = np.arange(first, first + count) // self.coherence
            start = int(index[0])
            drawn = stream.gaussian(start, int(index[-1]) - start + 1, width)
            drawn.take(index - start, 0, rows, "clip")
        else:
            stream.gaussian(first, count, width, out=rows)

    def direct(self, first: int, count: int) -> np.ndarray:
        """The line of sight, of unit power, for each slot or for all. Every link has the same."""
        if not self.profile:
            return np.ones(1, np.complex64)
        start, skipped, symbols = self._symbols(first, count)
        cycles = np.arange(start, start + symbols) * (_DIRECT_SHIFT * self._symbol_doppler)
        return np.exp(2j * np.pi * cycles).astype(np.complex64).repeat(self.band)[skipped:][:count]

    def _on_grid(
        self, profile: Profile, stream: RandomStream, first: int, *shape: int
    ) -> np.ndarray:
        from scma.link.tdl import grid_gains

        count, antennas, resources, senders = shape
        self.check_size(antennas, resources, senders)
        start, skipped, symbols = self._symbols(first, count)
        width = antennas * senders * len(profile.delays)
        taps = doppler_gains(stream, self._symbol_doppler, start, symbols, width)
        taps = taps.reshape(symbols, antennas, senders, -1)
        spread = self.delay_spread * self.subcarrier_spacing * 1e-6
        return grid_gains(taps, profile, spread, resources, self.band)[skipped:][:count]

    def _symbols(self, first: int, count: int) -> tuple[int, int, int]:
        """The OFDM symbol of slot `first`, its place there, and how many symbols are touched."""
        start, skipped = divmod(first, self.band)
        return start, skipped, -(-(skipped + count) // self.band)

    @property
    def _symbol_doppler(self) -> float:
        """The largest shift in cycles per OFDM symbol."""
        return self.doppler_hz * (1 + _PREFIX) / (1e3 * self.subcarrier_spacing)

    def _slots(self, cycles: float) -> int:
        if self.profile:
            return math.ceil(cycles / self._symbol_doppler) * self.band
        if self.mode == "doppler":
            return math.ceil(cycles / self.doppler)
        return self.coherence if self.mode == "block" else 1
