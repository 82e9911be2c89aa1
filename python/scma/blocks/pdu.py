"""Makes PDUs of bytes from GNU Radio's wire format for PMTs.

Through the bindings, each entry and each byte is converted on its own, which slows a fast receiver.
"""

import struct
from functools import cache
from typing import Any

import pmt

# From pmt/pmt_serial_tags.h.
_TRUE, _FALSE, _SYMBOL, _DOUBLE, _NULL, _PAIR, _DICT, _VECTOR, _INT64 = 0, 1, 2, 4, 6, 7, 9, 10, 13
_U8 = 0


def entries(**facts: float) -> bytes:
    """Metadata of truth values, integers and floats, for `pdu`. Such bytes can be joined."""
    return b"".join([_key(name) + _value(value) for name, value in facts.items()])


def pdu(metadata: bytes, data: bytes) -> Any:
    # The vector's length is followed by the length of its padding, and that padding.
    vector = struct.pack(">BBBIBB", _NULL, _VECTOR, _U8, len(data), 1, 0)
    return pmt.deserialize_str(b"%c%b%b%b" % (_PAIR, metadata, vector, data))


@cache
def _key(name: str) -> bytes:
    return struct.pack(">BBBH", _DICT, _PAIR, _SYMBOL, len(name)) + name.encode("ascii")


def _value(value: float) -> bytes:
    if isinstance(value, bool):
        return bytes([_TRUE if value else _FALSE])
    return (
        struct.pack(">Bq", _INT64, value)
        if isinstance(value, int)
        else struct.pack(">Bd", _DOUBLE, value)
    )
