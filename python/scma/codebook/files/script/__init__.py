"""MATLAB and Octave scripts, which are read and never run.

Assignments of plain arithmetic are worked out from top to bottom. Any other statement makes the
variables that it could change unknown, and so does any assignment in a loop or a branch.
"""

from pathlib import Path

from scma import storage
from scma.codebook.files.script.statements import follow
from scma.codebook.files.script.tokens import ScriptError, split
from scma.codebook.files.variables import Variables

__all__ = ["LARGEST_FILE", "ScriptError", "read"]

LARGEST_FILE = 1 << 20


def read(path: Path) -> Variables:
    return follow(split(storage.decode_text(path.read_bytes())))
