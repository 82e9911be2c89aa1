"""liquid-dsp's OFDM frame synchroniser, on frames with our FFT size and prefix."""

import ctypes
import ctypes.util
from ctypes import c_int, c_uint, c_void_p

import numpy as np

from scma.radio import ofdm

_DATA = 2  # OFDMFRAME_SCTYPE_DATA.
_Callback = ctypes.CFUNCTYPE(c_int, ctypes.POINTER(ctypes.c_float), c_void_p, c_uint, c_void_p)


def installed() -> bool:
    return ctypes.util.find_library("liquid") is not None


def _address(array: np.ndarray) -> c_void_p:
    return c_void_p(array.ctypes.data)


class Frames:
    """Frames of QPSK with liquid's own preamble and pilots."""

    def __init__(self, symbols: int) -> None:
        self._liquid = liquid = ctypes.CDLL(ctypes.util.find_library("liquid"))
        liquid.ofdmframegen_create.restype = liquid.ofdmframesync_create.restype = c_void_p
        self._kinds = np.zeros(ofdm.FFT_SIZE, np.uint8)
        liquid.ofdmframe_init_default_sctype(ofdm.FFT_SIZE, _address(self._kinds))
        self._layout = ofdm.FFT_SIZE, ofdm.PREFIX, 0, _address(self._kinds)
        bits = np.random.default_rng(0).integers(2, size=(symbols, 2 * ofdm.FFT_SIZE))
        self._cells = ofdm.qpsk(bits)
        # Three symbols of preamble come first, and one of silence last.
        frame = np.zeros((symbols + 4, ofdm.SYMBOL), np.complex64)
        generator = c_void_p(liquid.ofdmframegen_create(*self._layout))
        for name, row in zip(("S0a", "S0b", "S1"), frame, strict=False):
            getattr(liquid, f"ofdmframegen_write_{name}")(generator, _address(row))
        for cells, row in zip(self._cells, frame[3:], strict=False):
            liquid.ofdmframegen_writesymbol(generator, _address(cells), _address(row))
        liquid.ofdmframegen_destroy(generator)
        self.samples = ofdm.RMS_LEVEL * frame.ravel()

    def synchronize(self, frames: np.ndarray, callback: object = None) -> None:
        """`frames` is complex64 (count, samples). Without a callback, no Python runs within one."""
        liquid = self._liquid
        synchronizer = c_void_p(liquid.ofdmframesync_create(*self._layout, callback, None))
        for frame in frames:
            liquid.ofdmframesync_execute(synchronizer, _address(frame), len(frame))
            liquid.ofdmframesync_reset(synchronizer)
        liquid.ofdmframesync_destroy(synchronizer)

    def share_right(self, frames: np.ndarray) -> float:
        """Of the bits: this shows that what is timed does find and equalise the frames."""
        rows: list[np.ndarray] = []

        def keep(cells: ctypes.Array, *_: object) -> int:
            rows.append(np.array(cells[: 2 * ofdm.FFT_SIZE]))
            return 0

        sent, used, right = self._cells.view("f"), np.repeat(self._kinds == _DATA, 2), 0
        for frame in frames:
            rows.clear()
            self.synchronize(frame[None], _Callback(keep))
            right += sum((got * row > 0)[used].sum() for got, row in zip(rows, sent, strict=False))
        return right / (len(frames) * len(sent) * used.sum())
