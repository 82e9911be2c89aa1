"""Write the points of one or more result files as a table."""

import argparse

from scma import experiment


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("results", nargs="+", metavar="RESULT")
    parser.add_argument("-o", "--out", required=True, metavar="FILE", help="a .csv or .mat")


def run(arguments: argparse.Namespace) -> None:
    experiment.export([experiment.Results.load(path) for path in arguments.results], arguments.out)
