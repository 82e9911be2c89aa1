"""The examples, and the GRC descriptions of the blocks."""

import itertools
import os
import re
import subprocess
import sys

import pytest
import yaml

import scma
from support import ROOT, cli, cli_json

BLOCKS = {
    path.name.split(".")[0]: yaml.safe_load(path.read_text())
    for path in (ROOT / "grc").glob("*.block.yml")
}

# Runs a generated Qt flowgraph until an expression holds, without a screen.
QT_DRIVER = """
import runpy, sys, time
from PyQt5 import Qt
app = Qt.QApplication([])
top = runpy.run_path(sys.argv[1])[sys.argv[2]](**eval(sys.argv[5]))
top.start()
top.show()
exec(sys.argv[3])
deadline = time.monotonic() + 120
while not eval(sys.argv[4]):
    assert time.monotonic() < deadline, "timed out"
    app.processEvents()
    time.sleep(0.02)
top.stop()
top.wait()
"""


def compiled(flowgraph, folder):
    cli("grc", "--compile", folder, flowgraph, env=os.environ | {"HOME": str(folder)})
    return folder / f"{yaml.safe_load(flowgraph.read_text())['options']['parameters']['id']}.py"


def python(*words, **options):
    result = subprocess.run(
        [sys.executable, *map(str, words)], capture_output=True, text=True, timeout=300, **options
    )
    assert result.returncode == 0, result.stderr
    return result.stdout


def run_qt(name, folder, action, condition, parameters=None, environment=os.environ):
    script = compiled(ROOT / "examples" / f"{name}.grc", folder)
    environment = environment | {"QT_QPA_PLATFORM": "offscreen", "HOME": str(folder)}
    python(
        "-c", QT_DRIVER, script, script.stem, action, condition, parameters or {}, env=environment
    )


def rates(text):
    return [float(rate) for rate in re.findall(r"BER (\S+)", text)]


def test_the_testbed_gives_the_published_rate(tmp_path):
    script = compiled(ROOT / "examples/ber_testbed.grc", tmp_path)
    # About 11,000 independent fades give a standard error near 3%.
    assert rates(python(script)) == pytest.approx([7.39e-3], rel=0.12)
    assert rates(python(script, "--delay", 0)) == pytest.approx([1.164e-2], rel=0.12)


def test_the_live_view_follows_its_slider(tmp_path):
    action = "top.set_ebn0(12)"
    ssd, conventional = "top.ssd_counter.ber", "top.conventional_counter.ber"
    # With 6 iterations, a little above the published rates for 10.
    condition = f"7.4e-3 < {ssd} < 9e-3 and 1.16e-2 < {conventional} < 1.3e-2"
    condition += " and 'e-03' in top.ssd_label"
    run_qt("ber_live", tmp_path, action, condition)


def test_the_coded_testbed_agrees_with_the_array_simulation(tmp_path):
    printed = python(compiled(ROOT / "examples/coded_testbed.grc", tmp_path))
    (point,) = cli_json(
        "ber", "--code", "nr-ldpc", "--codebook", "ami-cb1", "--ebn0", 8, "--min-errors", 300
    )["points"]
    # Each has about 90 failed frames, so their ratio has a standard error of 15%.
    assert float(re.search(r"BLER (\S+),", printed)[1]) == pytest.approx(point["bler"], rel=0.5)


def test_the_radio_loopback_delivers_every_users_packets(tmp_path):
    condition = "all(u.received > 5 and not u.lost for u in top.receiver.users.values())"
    condition += " and '0.0%' in top.error_rates"
    run_qt("radio_loopback", tmp_path, "", condition)


@pytest.mark.parametrize(
    ("name", "published"),
    [("ber_arrays", [5.10e-2, 7.39e-3, 3.98e-4]), ("ber_flowgraph", [3.98e-4, 1.57e-3])],
)
def test_the_scripts_give_the_published_rates(name, published):
    # Their fewest errors, about 900, give a standard error of 6%.
    assert rates(python(ROOT / "examples" / f"{name}.py")) == pytest.approx(published, rel=0.25)


def test_every_block_is_described_and_listed():
    classes = {
        f"scma_{name}"
        for name in scma._BLOCK_NAMES
        if hasattr(getattr(scma, name), "to_basic_block")
    }
    tree = yaml.safe_load((ROOT / "grc/scma.tree.yml").read_text())["[SCMA]"]
    assert (
        classes
        == set(BLOCKS)
        == {name for group in tree for names in group.values() for name in names}
    )
    for block in BLOCKS.values():
        assert "Output:" in block["documentation"] and block["asserts"]
        for parameter in block["parameters"]:
            if parameter["id"] == "codebook":
                assert parameter["options"] == [*scma.codebook.BUILTINS, "file"]


@pytest.fixture(scope="module")
def platform():
    from gnuradio import gr
    from gnuradio.grc.core.platform import Platform

    grc = Platform(name="test", prefs=gr.prefs(), version=gr.version())
    grc.build_library([*grc.config.block_paths, str(ROOT / "grc")])
    return grc


# The blocks that open a radio are made by the flowgraphs of tests/radio.
@pytest.mark.parametrize("name", sorted(set(BLOCKS) - {"scma_radio_source", "scma_radio_sink"}))
def test_each_option_makes_a_block_with_the_ports_that_grc_draws(platform, tmp_path, name):
    path = tmp_path / 'it\'s "a" $file.npy'
    scma.Codebook.load("p-cb2").save(path)
    choices = [
        [(p["id"], str(o)) for o in p.get("options", [])] for p in BLOCKS[name]["parameters"]
    ]
    for parameter, option in [(None, None), *itertools.chain(*choices)]:
        flowgraph = platform.make_flow_graph()
        drawn = flowgraph.new_block(name)
        for key, value in {
            parameter: option,
            "sample_rate": "1e6",
            "codebook_file": str(path),
            "id": "it",
        }.items():
            if key in drawn.params:
                drawn.params[key].set_value(value)
        flowgraph.rewrite()
        flowgraph.validate()
        assert not [m for _, m in drawn.iter_error_messages() if "not connected" not in m]
        block = eval(drawn.templates.render("make"), {"scma": scma})
        for callback in drawn.get_callbacks():
            eval(callback.replace("self.it.", "it."), {"it": block})
        for ports, real in (
            (drawn.active_sinks, block.inputs),
            (drawn.active_sources, block.outputs),
        ):
            sizes = [
                p.vlen * {"byte": 1, "float": 4, "complex": 8}[p.dtype]
                for p in ports
                if p.domain == "stream"
            ]
            assert sizes == [port.item_size for port in real]
