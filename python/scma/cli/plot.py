"""Plot the curves of one or more result files from `scma ber --out`."""

import argparse

from scma import experiment
from scma.experiment.figures import check_figure_path, save_figure
from scma.experiment.legends import PLACES
from scma.experiment.plot import AXES
from scma.experiment.styles import STYLES

_OPTIONS = (
    *("measure", "bounds", "against", "curves", "style", "size"),
    *("xlim", "ylim", "xlabel", "ylabel", "title", "labels", "legend"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("results", nargs="+", metavar="RESULT")
    parser.add_argument(
        "-o",
        "--out",
        action="append",
        required=True,
        metavar="FILE",
        help="a .png, .pdf, .eps or .svg; may be repeated",
    )
    parser.add_argument("--measure", choices=("ber", "bler"), help="default: bler if coded")
    parser.add_argument("--bounds", action="store_true", help="overlay the union bounds")
    parser.add_argument("--against", choices=AXES, help="a setting to take the place of Eb/N0")
    parser.add_argument(
        "--curves",
        nargs="+",
        action="extend",
        metavar="CURVE",
        help="which to draw, in this order: numbers from 1, labels, or parts of labels",
    )
    look = parser.add_argument_group("appearance")
    look.add_argument(
        "--style", choices=STYLES, default="default", help="ieee: a journal's column, 3.5 inches"
    )
    look.add_argument("--size", nargs=2, type=float, metavar=("WIDTH", "HEIGHT"), help="in inches")
    for axis in "xy":
        ends, name = ("LOW", "HIGH"), f"the {axis} axis"
        look.add_argument(f"--{axis}lim", nargs=2, type=float, metavar=ends, help=f"ends of {name}")
        look.add_argument(f"--{axis}label", metavar="TEXT", help=f"label of {name}")
    look.add_argument("--title", default="", metavar="TEXT")
    look.add_argument(
        "--labels", nargs="+", action="extend", metavar="TEXT", help="one for each curve drawn"
    )
    look.add_argument(
        "--legend", choices=PLACES, default="auto", metavar="PLACE", help=", ".join(PLACES)
    )


def run(arguments: argparse.Namespace) -> None:
    for path in arguments.out:
        check_figure_path(path)
    results = [experiment.Results.load(path) for path in arguments.results]
    figure = experiment.plot(results, **{name: getattr(arguments, name) for name in _OPTIONS})
    for path in arguments.out:
        save_figure(figure, path)
