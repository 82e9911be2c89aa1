"""The blocks' descriptions for GNU Radio Companion, held against the blocks."""

import inspect
import itertools

import numpy as np
import pytest
import yaml
from gnuradio import gr
from gnuradio.grc.core.platform import Platform

import scma
from support import ROOT, random_codebook

BLOCKS = {
    path.name.split(".")[0]: yaml.safe_load(path.read_text())
    for path in (ROOT / "grc").glob("*.block.yml")
}
each_block = pytest.mark.parametrize("name", sorted(BLOCKS))

# Fields that choose between others, set `shape`, or only concern GRC.
GRC_ONLY = {"codebook_file", "noise", "gui_hint"}
# Released defaults that differ, each kept since programs or flowgraphs rely on it.
GRC_DEFAULTS = {
    ("scma_error_counter", "block_bits"): 2,
    ("scma_rayleigh_channel", "coherence"): 100,
    ("scma_uplink_channel", "coherence"): 100,
    ("scma_burst_transmitter", "continuous"): True,
}


@pytest.fixture(scope="module")
def platform():
    grc = Platform(name="test", prefs=gr.prefs(), version=gr.version())
    grc.build_library([*grc.config.block_paths, str(ROOT / "grc")])
    return grc


def draw(platform, name, **values):
    flowgraph = platform.make_flow_graph()
    drawn = flowgraph.new_block(name)
    for key, value in ({"sample_rate": "1e6", "id": "it"} | values).items():
        if key in drawn.params:
            drawn.params[key].set_value(value)
    flowgraph.rewrite()
    flowgraph.validate()
    assert not [m for _, m in drawn.iter_error_messages() if "not connected" not in m]
    return drawn


def signature(name):
    return inspect.signature(getattr(scma, name.removeprefix("scma_")))


def call(drawn):
    """The arguments that GRC's code gives the block, by name."""

    class Recorder:
        def __getattr__(self, _):
            return signature(drawn.key).bind

    code = drawn.templates.render("make").split("\nself.")[0]
    return eval(code, {"scma": Recorder()}).arguments


def make(drawn):
    return getattr(scma, drawn.key.removeprefix("scma_"))(**call(drawn))


def needs_radio(name):
    """The flowgraphs of tests/radio make those."""
    return "device" in signature(name).parameters


def test_every_block_is_described_and_listed():
    classes = {f"scma_{name}" for name in scma._BLOCK_NAMES if inspect.isclass(getattr(scma, name))}
    tree = yaml.safe_load((ROOT / "grc/scma.tree.yml").read_text())["[SCMA]"]
    listed = {name for group in tree for names in group.values() for name in names}
    assert classes - {"scma_BlockError"} == set(BLOCKS) == listed
    for block in BLOCKS.values():
        assert "Output:" in block["documentation"] and block["asserts"]


def test_the_codebook_options_are_up_to_date():
    for block in BLOCKS.values():
        for parameter in block["parameters"]:
            if parameter["id"] == "codebook" and parameter["default"]:
                wanted = [*scma.codebook.BUILTINS, "file"]
                assert parameter["options"] == wanted, "run scripts/update-grc"


@each_block
def test_the_fields_and_their_defaults_are_those_of_the_python_block(platform, name):
    python = {n: p for n, p in signature(name).parameters.items() if p.kind != p.VAR_KEYWORD}
    fields = {parameter["id"] for parameter in BLOCKS[name]["parameters"]} - GRC_ONLY
    if "shape" in python:
        fields = fields - {"resources", "users"} | {"shape"}
    # A field may also be for a callback alone.
    assert fields - {"watched"} == set(python) - {"watched"}
    given = call(draw(platform, name))
    assert set(python) - set(given) <= {"n0"}
    for key, value in given.items():
        if python[key].default is not inspect.Parameter.empty:
            default = (0, 0) if key == "shape" else python[key].default
            assert value == GRC_DEFAULTS.get((name, key), default), key


@each_block
def test_each_field_reaches_the_argument_of_its_name(platform, name):
    defaults = call(draw(platform, name))
    for field in BLOCKS[name]["parameters"]:
        if (key := field["id"]) not in defaults:
            continue
        if "options" in field:
            other = next(o for o in field["options"] if str(o) != str(field["default"]))
        elif field["dtype"] in ("int", "real"):
            other = (
                (defaults[key] or 0) + 1 if field["dtype"] == "int" else defaults[key] / 2 or 0.5
            )
        else:
            other = "p-cb2" if field["dtype"] == "string" else "('x',)"
        settled = {"continuous": "False"} if key == "length_tag" else {}
        before = call(draw(platform, name, **settled))
        after = call(draw(platform, name, **settled, **{key: other}))
        assert [k for k in after if after[k] != before[k]] == [key]


@each_block
def test_the_options_are_all_that_python_takes(platform, name):
    """Python lists them when it refuses one."""
    for field in BLOCKS[name]["parameters"]:
        arguments = call(draw(platform, name))
        if field["dtype"] == "enum" and isinstance(arguments.get(field["id"]), str):
            with pytest.raises(ValueError, match="one of") as refusal:
                getattr(scma, name.removeprefix("scma_"))(**arguments | {field["id"]: "?"})
            named = str(refusal.value).split("one of ")[1].split(", not ")[0].split(", ")
            assert sorted(map(str, field["options"])) == sorted(named)


def assert_same_ports(drawn, block):
    for ports, real in ((drawn.active_sinks, block.inputs), (drawn.active_sources, block.outputs)):
        found = [(port.key, port.item_size) for port in ports if port.domain == "stream"]
        assert found == [(str(number), port.item_size) for number, port in enumerate(real)]


@pytest.mark.parametrize("name", [name for name in sorted(BLOCKS) if not needs_radio(name)])
def test_each_option_makes_a_block_with_the_ports_that_grc_draws(platform, tmp_path, name):
    path = tmp_path / 'it\'s "a" $file.npy'
    scma.Codebook.load("p-cb2").save(path)
    choices = [
        [{p["id"]: str(option)} for option in p.get("options", [])][-4:]
        for p in BLOCKS[name]["parameters"]
    ]
    for choice in [
        {},
        {"user": "2"},
        {"antennas": "3", "n0_input": "True", "mode": "block"},
        {"antennas": "2", "channel": "uplink", "mode": "tdl-c"},
        {"channel": "awgn", "prior_input": "True"},
        *itertools.chain(*choices),
    ]:
        drawn = draw(platform, name, codebook_file=str(path), **choice)
        block = make(drawn)
        for callback in drawn.get_callbacks():
            eval(callback.replace("self.it.", "it."), {"it": block})
        assert_same_ports(drawn, block)


@pytest.mark.parametrize(
    "name", [name for name in sorted(BLOCKS) if "codebook" in signature(name).parameters]
)
@pytest.mark.parametrize("resources", [5, 7])
def test_the_codebook_alone_sets_the_ports(platform, rng, tmp_path, name, resources):
    if "burst" in name and resources > 5:
        return  # A burst has at most 16 users.
    pairs = list(itertools.combinations(range(resources), 2))[:18]
    graph = np.array([[k in pair for pair in pairs] for k in range(resources)])
    random_codebook(rng, graph, 4).save(path := tmp_path / "other.json")
    drawn = draw(platform, name, codebook=str(path))
    assert_same_ports(drawn, make(drawn))


def test_a_released_flowgraph_with_bus_ports_still_connects(platform):
    """GRC numbers a bus after all of a block's ports, hidden ones too, so none may be added."""
    drawn = yaml.safe_load((ROOT / "tests/data/ber_testbed_0.1.0.grc").read_text())
    for block in drawn["blocks"]:
        block["states"]["bus_source"] = block["name"] in ("source", "detector")
        block["states"]["bus_sink"] = block["name"] in ("encoder", "counter")
    buses = [["source", "6", "encoder", "6"], ["source", "6", "counter", "12"]]
    buses += [["detector", "6", "counter", "13"]]
    drawn["connections"] = buses
    flowgraph = platform.make_flow_graph()
    assert not flowgraph.import_data(drawn)
    widths = [
        (len(link.source_port.bus_structure), len(link.sink_port.bus_structure))
        for link in flowgraph.connections
    ]
    assert widths == [(6, 6)] * 3
