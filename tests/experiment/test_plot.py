import re
from dataclasses import replace

import pytest
from matplotlib.figure import Figure

from scma import experiment
from scma.cli import main
from support import bpsk

LABELS = ["one, SSD", "one, conventional", "two, SSD", "two, conventional"]


@pytest.fixture(scope="module")
def results():
    links = [(bpsk(n, turn=1 + 1j), channel) for n in (1, 2) for channel in ("ssd", "rayleigh")]
    curves = [experiment.Curve(*link, label=text) for link, text in zip(links, LABELS, strict=True)]
    return experiment.run(experiment.Sweep(curves, [0, 5, 10], 100), workers=1)


def legend(axes):
    return [text.get_text() for text in axes.get_legend().get_texts()]


def test_ieee_files_are_a_column_wide_with_truetype_fonts(tmp_path, results):
    results.save(saved := tmp_path / "r.json")
    pdf, eps = tmp_path / "a.pdf", tmp_path / "a.eps"
    words = ["plot", saved, "--style", "ieee", "--bounds", "-o", pdf, "-o", eps]
    assert main([str(word) for word in words]) == 0
    assert re.search(rb"/MediaBox \[ 0 0 252 ", pdf.read_bytes())
    assert b"/FontFile2" in pdf.read_bytes() and b"/Type3" not in pdf.read_bytes()
    # A Type 42 font names Type 3 further down, for printers that know nothing else.
    types = re.findall(rb"/FontName .*?/FontType (\d+)", eps.read_bytes(), re.S)
    assert set(types) == {b"42"}
    left, right = re.search(rb"%%HiResBoundingBox: (\S+) \S+ (\S+)", eps.read_bytes()).groups()
    assert float(right) - float(left) == 252


def test_a_figure_that_the_caller_saves_has_no_type_3_font_either(tmp_path, results):
    experiment.plot(results, style="ieee").savefig(tmp_path / "a.pdf")
    assert b"STIX" in (data := (tmp_path / "a.pdf").read_bytes())
    assert b"/Type3" not in data and b"DejaVu" not in data


@pytest.mark.parametrize("size", [None, (3.5, 9)])
def test_many_curves_differ_without_colour_and_their_legend_fits_the_column(results, size):
    curves = [
        replace(results.sweep.curves[0], iterations=n, label="long " * n) for n in range(1, 17)
    ]
    many = experiment.run(experiment.Sweep(curves, [0, 5], 10), workers=1)
    figure = experiment.plot(many, style="ieee", size=size)
    figure.draw_without_rendering()
    (axes,) = figure.axes
    assert len({(line.get_marker(), line.get_linestyle()) for line in axes.lines}) == 16
    box = axes.get_legend().get_window_extent()
    assert figure.get_figwidth() == 3.5 and axes.bbox.height > 2 * figure.dpi
    assert size is None or figure.get_figheight() == 9
    assert figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max)
    assert box.y1 < axes.xaxis.label.get_window_extent().y0 + 1


def test_curves_labels_and_limits_can_be_chosen(results):
    for wanted, places in ([3, "1"], [2, 0]), ("ssd", [0, 2]), (["two", "two, SSD"], [2, 3]):
        (axes,) = experiment.plot(results, curves=wanted).axes
        assert legend(axes) == [LABELS[place] for place in places]
        assert [line.get_ydata()[0] for line in axes.lines] == [
            results.by_curve()[place][0].bits.rate for place in places
        ]
    options = {"xlim": (2, 8), "ylim": (1e-12, 1), "xlabel": "SNR", "ylabel": ""}
    (axes,) = experiment.plot(results, curves=[2], labels=["mine"], **options).axes
    assert {name: getattr(axes, f"get_{name}")() for name in options} == options
    assert legend(axes) == ["mine"]


def test_it_draws_on_the_callers_axes_and_leaves_the_rest_alone(results):
    figure = Figure((5, 2))
    left, right = figure.subplots(1, 2)
    for curve in (1, 3):
        assert experiment.plot(results, curves=[curve], ax=right) is figure
    assert legend(right) == [LABELS[0], LABELS[2]] and not left.lines
    assert right.lines[0].get_marker() != right.lines[1].get_marker()
    assert figure.get_size_inches().tolist() == [5, 2]


def test_a_bound_is_broader_than_its_curve_and_lies_behind_it(results):
    (axes,) = experiment.plot(results, curves=[2], bounds=True).axes
    curve, bound = axes.lines
    assert bound.get_linewidth() > 3 * curve.get_linewidth() and bound.zorder < curve.zorder
    snr = 10 ** (bound.get_xdata() / 10)
    assert bound.get_ydata() == pytest.approx((1 - (snr / (1 + snr)) ** 0.5) / 2, rel=1e-3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"curves": [0]}, r"no curve matches '0'.*\(4\) two, conventional"),
        ({"curves": []}, "no curve"),
        ({"labels": ["a"]}, "one label for each curve"),
        ({"ylim": (0, 1)}, "must be positive"),
        ({"xlim": (5, 5)}, "from low to high"),
        ({"xlim": 5}, "two numbers"),
        ({"size": (350, 280)}, "size in inches"),
        ({"style": "nature"}, "default, ieee"),
        ({"style": "ieee", "ax": object()}, "cannot go with ax"),
    ],
)
def test_bad_options_are_named(results, options, message):
    with pytest.raises(ValueError, match=message):
        experiment.plot(results, **options)
