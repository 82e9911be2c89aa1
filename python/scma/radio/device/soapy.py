"""SoapySDR's C interface, version 0.8.

gr-soapy hides what a dependable transfer needs: a stream's errors, its packet size and its status.
"""

import ctypes
import ctypes.util
import logging
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from ctypes import POINTER, byref, c_bool, c_char_p, c_double, c_int, c_size_t, c_void_p
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

TX, RX = 0, 1
ANSWER_SECONDS = 5.0

_log = logging.getLogger("scma")
_Result = TypeVar("_Result")
_LogHandler = ctypes.CFUNCTYPE(None, c_int, c_char_p)
_ERROR, _WARNING = 3, 4  # Of SoapySDRLogLevel.
_logging = threading.Lock()


class RadioError(RuntimeError):
    """A radio is missing, has refused a setting, or has stopped working."""


class Range(ctypes.Structure):
    _fields_ = (("low", c_double), ("high", c_double), ("step", c_double))


class _Kwargs(ctypes.Structure):
    _fields_ = (("size", c_size_t), ("keys", POINTER(c_char_p)), ("values", POINTER(c_char_p)))

    def as_dict(self) -> dict[str, str]:
        return {_text(self.keys[n]): _text(self.values[n]) for n in range(self.size)}


def _text(raw: bytes | None) -> str:
    return (raw or b"").decode(errors="replace")


@cache
def _library() -> ctypes.CDLL:
    try:
        library = ctypes.CDLL("libSoapySDR.so.0.8")
    except OSError:
        if not (name := ctypes.util.find_library("SoapySDR")):
            raise RadioError(
                "radios need SoapySDR and a driver: sudo apt install soapysdr-module-all"
            ) from None
        library = ctypes.CDLL(name)
    library.SoapySDR_getABIVersion.restype = c_char_p
    if not (version := _text(library.SoapySDR_getABIVersion())).startswith("0.8"):
        raise RadioError(f"radios need SoapySDR 0.8, and this is {version}")
    return library


def _call(name: str, result: Any, *arguments: Any) -> Any:
    function = _library()[f"SoapySDR{name}"]  # A new object each time, so threads cannot clash.
    function.restype = result
    return function(*arguments)


def call(name: str, result: Any, *arguments: Any) -> Any:
    """Call SoapySDRDevice_`name`, and raise what the driver threw."""
    value = _call(f"Device_{name}", result, *arguments)
    if _call("Device_lastStatus", c_int):
        raise RadioError(_text(_call("Device_lastError", c_char_p)))
    return value


def address(name: str) -> int:
    return ctypes.cast(_library()[f"SoapySDRDevice_{name}"], c_void_p).value or 0


def error_name(code: int) -> str:
    return _text(_call("_errToStr", c_char_p, code))


def _strings(array: Any, count: c_size_t) -> list[str]:
    strings = [_text(raw) for raw in array[: count.value]] if array else []
    _call("Strings_clear", None, byref(array), count)
    return strings


def drivers() -> dict[str, str]:
    """Each installed driver's name, with the reason why it did not load, or an empty string."""
    _call("_loadModules", None)
    found: dict[str, str] = {}
    count = c_size_t()
    for path in _strings(_call("_listModules", POINTER(c_char_p), byref(count)), count):
        result = _call("_getLoaderResult", _Kwargs, path.encode())
        found |= result.as_dict() or {Path(path).name: "it did not load"}
        _call("Kwargs_clear", None, byref(result))
    return found


def radios() -> list[dict[str, str]]:
    """What the drivers find. Some of them ask the local network."""
    count = c_size_t()
    array = call("enumerateStrArgs", POINTER(_Kwargs), b"", byref(count))
    found = [array[n].as_dict() for n in range(count.value)]
    _call("KwargsList_clear", None, array, count)
    return found


@contextmanager
def logged_errors() -> Iterator[list[str]]:
    """Collect the errors that drivers log. Some report a failure in no other way."""
    errors: list[str] = []
    if not _logging.acquire(timeout=1):  # The handler is the process's, and another radio has it.
        yield errors
        return
    _collected.append(errors)
    _call("_registerLogHandler", None, _collect)
    try:
        yield errors
    finally:
        _call("_registerLogHandler", None, None)
        _collected.clear()
        _logging.release()


_collected: list[list[str]] = []


@_LogHandler
def _collect(level: int, message: bytes) -> None:
    if level <= _ERROR and _collected:
        _collected[0].append(_text(message))
    else:
        _log.log(logging.WARNING if level <= _WARNING else logging.INFO, "%s", _text(message))


def answer(
    question: Callable[[], _Result],
    stop: threading.Event | None = None,
    seconds: float = ANSWER_SECONDS,
    late: Callable[[], None] = lambda: None,
) -> _Result:
    """Ask a driver on another thread, since a call to a dead radio may never return.

    `late` is called once the usual time has passed. InterruptedError means that `stop` was set.
    """
    future: Future[_Result] = Future()

    def ask() -> None:
        try:
            future.set_result(question())
        except Exception as error:
            future.set_exception(error)

    threading.Thread(target=ask, daemon=True).start()
    start, told = time.monotonic(), False
    while not wait([future], 0.05).done:
        waited = time.monotonic() - start
        if waited > seconds:
            raise RadioError(f"its driver has not answered for {seconds:g} s")
        if stop and stop.is_set() and waited > 1:
            raise InterruptedError
        if waited > ANSWER_SECONDS and not told:
            told = True
            late()
    return future.result()


class Channel:
    """The first channel of an open device, in one direction. Names are SoapySDR's own."""

    def __init__(self, device: str, direction: int) -> None:
        self.handle = c_void_p(call("makeStrArgs", c_void_p, device.encode()))
        self.direction = direction
        self._own = self.handle, direction, c_size_t(0)

    def close(self) -> None:
        call("unmake", c_int, self.handle)

    def exists(self) -> bool:
        return call("getNumChannels", c_size_t, self.handle, self.direction) > 0

    def driver(self) -> str:
        return self._string(call("getDriverKey", c_void_p, self.handle))

    def antenna(self) -> str:
        return self._string(call("getAntenna", c_void_p, *self._own))

    def antennas(self) -> list[str]:
        count = c_size_t()
        return _strings(call("listAntennas", POINTER(c_char_p), *self._own, byref(count)), count)

    def has_agc(self) -> bool:
        return call("hasGainMode", c_bool, *self._own)

    def gain_range(self) -> Range:
        return call("getGainRange", Range, *self._own)

    def ranges(self, name: str) -> list[Range]:
        count = c_size_t()
        array = call(f"get{name}Range", POINTER(Range), *self._own, byref(count))
        ranges = [Range.from_buffer_copy(array[n]) for n in range(count.value)]
        _call("_free", None, array)
        return ranges

    def get(self, name: str) -> float:
        return call(f"get{name}", c_double, *self._own)

    def set(self, name: str, value: float | bool | str) -> None:
        if isinstance(value, str):
            given: Any = value.encode()
        else:
            given = c_bool(value) if isinstance(value, bool) else c_double(value)
        call(f"set{name}", c_int, *self._own, given, *[None] * (name == "Frequency"))

    @staticmethod
    def _string(pointer: int | None) -> str:
        text = _text(c_char_p(pointer).value)
        _call("_free", None, c_void_p(pointer))
        return text
