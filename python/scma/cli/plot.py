"""Plot the curves of one or more result files from `scma ber --out`."""

import argparse

from scma import experiment
from scma.experiment.figures import check_figure_path, save_figure
from scma.experiment.plot import AXES


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("results", nargs="+", metavar="RESULT")
    parser.add_argument(
        "-o",
        "--out",
        action="append",
        required=True,
        metavar="FILE",
        help="a .png, .pdf or .svg; may be repeated",
    )
    parser.add_argument("--measure", choices=("ber", "bler"), help="default: bler if coded")
    parser.add_argument("--bounds", action="store_true", help="overlay the union bounds")
    parser.add_argument("--against", choices=AXES, help="a setting to take the place of Eb/N0")
    parser.add_argument("--title", default="")


def run(arguments: argparse.Namespace) -> None:
    for path in arguments.out:
        check_figure_path(path)
    results = [experiment.Results.load(path) for path in arguments.results]
    figure = experiment.plot(
        results,
        measure=arguments.measure,
        bounds=arguments.bounds,
        title=arguments.title,
        against=arguments.against,
    )
    for path in arguments.out:
        save_figure(figure, path)
