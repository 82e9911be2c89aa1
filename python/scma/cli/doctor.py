"""Check the installation, and name the cure for whatever is missing or mismatched."""

import argparse
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from scma.cli.grc import shared_folder

_TIMEOUT_SECONDS = 60
_SYSTEM_PYTHON = "/usr/bin/python3"


@dataclass(frozen=True)
class _Check:
    """`code` prints what it found, or fails. It runs in its own process, since it may crash."""

    name: str
    code: str
    cure: str
    required: bool = True


_DETECTION = """
import numpy, scma
bits = numpy.arange(48).reshape(4, 6, 2) // 5 % 2
llr = scma.Detector('p-cb1').awgn(scma.encode('p-cb1', bits), 1e-3)
assert (scma.hard_bits(llr) == bits).all(), 'the detector gives wrong bits'
print(scma.instruction_set(), 'in use, of', ', '.join(scma.instruction_sets()))
"""
_FLOWGRAPH = """
from gnuradio import blocks, gr, scma
top, sink = gr.top_block(), blocks.vector_sink_b()
top.connect(scma.bit_source(1, length=100), sink)
scma.run(top)
assert len(sink.data()) == 100
print('a flowgraph ran, through `from gnuradio import scma`')
"""
_DRIVERS = """
from scma.radio.device import soapy
found = soapy.drivers()
text = ', '.join(f'{name} (broken: {fault})' if fault else name for name, fault in found.items())
if all(found.values()):
    exit(text or 'none installed')
print(text)
"""
_RADIOS = """
from scma.radio.device import soapy
if not (found := soapy.radios()):
    exit('none found')
for radio in found:
    keys = ','.join(f'{key}={radio[key]}' for key in ('driver', 'serial') if radio.get(key))
    print(f'--device {keys}  {radio.get("label", "")}'.strip(), end='\\t')
"""
_GTK = "import gi; gi.require_version('Gtk', '3.0'); gi.require_foreign('cairo'); print('GTK 3')"


def _package(name: str, required: bool = True) -> _Check:
    code = f"import {name}; print(getattr({name}, '__version__', 'present'))"
    return _Check(name, code, f"pip install {name}, or sudo apt install python3-{name}", required)


def _checks() -> list[_Check]:
    apt = "sudo apt install"
    return [
        *map(_package, ("numpy", "scipy", "matplotlib", "h5py", "rich", "threadpoolctl")),
        _Check("kernels", _DETECTION, f"{apt} libhwy-dev, then reinstall gr-scma with this Python"),
        _Check("GNU Radio", "from gnuradio import gr; print(gr.version())", _gnuradio_cure()),
        _Check("blocks", _FLOWGRAPH, "mend the above, then reinstall gr-scma with this Python"),
        _Check("GRC", _GTK, f"{apt} gnuradio gir1.2-gtk-3.0 python3-gi-cairo", required=False),
        _Check("radio drivers", _DRIVERS, f"{apt} soapysdr-module-all", required=False),
        _Check("radios", _RADIOS, "plug one in; docs/radio.md says which work", required=False),
        *(_package(name, required=False) for name in ("numba", "cloudpickle", "distributed")),
    ]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    pass


def run(arguments: argparse.Namespace) -> int:
    _line("ok", "Python", f"{sys.version.split()[0]} at {sys.executable}")
    healthy = True
    for check in _checks():
        passed, detail = _probe(sys.executable, check.code)
        _line("ok" if passed else "PROBLEM" if check.required else "optional", check.name, detail)
        if not passed:
            _line("", "", f"cure: {check.cure}")
            healthy &= not check.required
    folder = shared_folder("grc")
    if any(folder.glob("*.block.yml")):
        _line("ok", "GRC blocks", f"{folder} (`scma grc` finds them)")
    else:
        _line("PROBLEM", "GRC blocks", f"none in {folder}; cure: reinstall gr-scma")
        healthy = False
    return 0 if healthy else 1


def _line(status: str, name: str, detail: str) -> None:
    """Tabs in the detail part the entries of a list."""
    print(f"{status:9}{name:15}" + detail.replace("\t", "\n" + 24 * " "), flush=True)


def _probe(python: str, code: str) -> tuple[bool, str]:
    # The scma command of a CMake install puts its package on the path, and so must its probes.
    path = f"import sys; sys.path[0] = {str(Path(__file__).parents[2])!r}\n"
    command = [python, "-c", path + code] if python == sys.executable else [python, "-Ic", code]
    try:
        result = subprocess.run(command, capture_output=True, text=True, timeout=_TIMEOUT_SECONDS)
    except (OSError, subprocess.TimeoutExpired) as error:
        return False, type(error).__name__
    lines = (result.stderr if result.returncode else result.stdout).strip().splitlines()
    return result.returncode == 0, lines[-1] if lines else f"exit status {result.returncode}"


def _gnuradio_cure() -> str:
    code = "import numpy, gnuradio.gr; print(numpy.__version__)"
    for python in filter(None, [_SYSTEM_PYTHON, shutil.which("python3")]):
        has_gnuradio, wanted = _probe(python, code)
        if not has_gnuradio:
            continue
        has_numpy, ours = _probe(sys.executable, "import numpy; print(numpy.__version__)")
        sees_it, _ = _probe(sys.executable, "import gnuradio; assert gnuradio.__file__")
        major = wanted.split(".")[0]
        if sees_it and has_numpy and ours.split(".")[0] != major:
            return f"GNU Radio needs NumPy {wanted}, not {ours}: pip install 'numpy=={major}.*'"
        return (
            f"GNU Radio belongs to {python}: install gr-scma in an environment made by "
            f"`{python} -m venv --system-site-packages DIR`"
        )
    return "sudo apt install gnuradio (arrays, sweeps and designs work without it)"
