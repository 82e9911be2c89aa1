"""Compare codebooks' distances, error bounds and mutual information, all at a mean energy of 1."""

import argparse
import itertools
from collections.abc import Iterator
from typing import Any

from scma import checks
from scma.analysis.coincidence import warn_if_unfit
from scma.analysis.error_bounds import PEPS
from scma.analysis.fading import check_channel
from scma.analysis.report import report
from scma.cli import display
from scma.cli.arguments import add_list, add_seed, listed, number_list, refuse_given, whole_number
from scma.cli.code_arguments import (
    CODE_SETTINGS,
    CODED_ITERATIONS,
    add_code_arguments,
    coding,
    given,
)
from scma.cli.heartbeat import heartbeat
from scma.codebook import Codebook, load_distinct
from scma.experiment import Curve, analysis_plots, exit_chart, figures
from scma.link.channel_models import channel_model

_GEOMETRY = {
    "energy": "Energy in the file",
    "min_euclidean_distance": "Euclidean distance, not squared",
    "min_product_distance": "MPD, not squared",
    "tau_min": "tau_min, squared",
    "papr_db": "PAPR, superimposed (dB)",
}
_BY_CHANNEL = {
    "diversity_order": "diversity order",
    "labeling_pep_metric": "labelling Pi_R, mean of users",
    "ebn0_for_rate": "Eb/N0 that reaches the rate (dB)",
}
_BY_POINT = {
    "union_bound_exact": "union bound, exact PEP",
    "union_bound_paper": "union bound, the paper's PEP",
    "union_bound_chernoff": "union bound, Chernoff PEP",
    "ami_upper_bound": "AMI upper bound",
    "ami": "AMI",
    "ami_lower_bound_shifted": "AMI lower bound, shifted",
    "ami_lower_bound": "AMI lower bound",
    "labeling_feedback_metric": "labelling Upsilon, mean of users",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("codebooks", nargs="+", metavar="NAME|FILE")
    parser.add_argument(
        "--ebn0",
        type=number_list,
        metavar="DB",
        help="default: 5,20; the EXIT chart's suits the rate",
    )
    add_list(parser, "--channel", "C", "ssd and rayleigh (the default), awgn, uplink")
    add_list(parser, "--pep", "P", "for the union bound: exact (default), paper, chernoff")
    parser.add_argument(
        "--samples", type=whole_number, default=5000, metavar="N", help="for the AMI (5000)"
    )
    add_seed(parser)
    parser.add_argument("--json", action="store_true", help="print JSON, with every user's figures")
    parser.add_argument("--plot", metavar="FILE", help="plot the bounds")
    parser.add_argument("--constellations", metavar="FILE", help="plot the constellations")
    code = parser.add_argument_group(
        "code", "--rate adds the Eb/N0 at which the AMI reaches it. The others are for --exit."
    )
    code.add_argument("--exit", metavar="FILE", help="plot EXIT charts of the coded link")
    add_code_arguments(code, several=False)


def run(arguments: argparse.Namespace) -> None:
    codebooks = load_distinct(arguments.codebooks)
    channels = [check_channel(channel) for channel in listed(arguments.channel, "ssd,rayleigh")]
    peps = [checks.choice("--pep", pep, PEPS) for pep in listed(arguments.pep, "exact")]
    for path in filter(None, [arguments.plot, arguments.constellations, arguments.exit]):
        figures.check_figure_path(path)
    panels = _exit_panels(arguments, codebooks, channels)
    options = {"peps": peps, "samples": arguments.samples, "seed": arguments.seed}
    rate = arguments.rate and float(arguments.rate)
    warn_if_unfit(itertools.product(codebooks, map(channel_model, channels)))
    with heartbeat("analysing") as name_step:
        reports = [
            report(
                codebook,
                arguments.ebn0 or [5, 20],
                channels,
                rate=rate,
                progress=name_step,
                **options,
            )
            for codebook in codebooks
        ]
        charts = []
        for curve, ebn0_db in panels:
            name_step(f"the EXIT chart of {curve.codebook.name} at {ebn0_db:g} dB")
            charts.append(exit_chart.measure_exit(curve, ebn0_db, arguments.seed))
    if arguments.json:
        display.show_json({"codebooks": reports} | ({"exit": charts} if charts else {}))
    else:
        display.show(display.table(["", *(r["name"] for r in reports)], _rows(reports)))
        print("\nAMI is in bits for each block. +- marks a sampled value, with its standard error.")
    if arguments.plot:
        with heartbeat("plotting") as name_step:
            name_step("the bounds")
            bounds = analysis_plots.plot_bounds(codebooks, channels)
        figures.save_figure(bounds, arguments.plot)
    if arguments.constellations:
        figures.save_figure(analysis_plots.plot_constellations(codebooks), arguments.constellations)
    if charts:
        figures.save_figure(exit_chart.plot_exit(charts, len(codebooks)), arguments.exit)


def _exit_panels(
    arguments: argparse.Namespace, codebooks: list[Codebook], channels: list[str]
) -> list[tuple[Curve, float]]:
    """A row for each channel and Eb/N0, and a column for each codebook."""
    if not arguments.exit:
        names = (name for name in ("code", *CODE_SETTINGS, "iterations") if name != "rate")
        refuse_given(arguments, names, "needs --exit")
        return []
    code = coding(arguments, arguments.outer_iterations)
    iterations, panels = given(arguments.iterations, CODED_ITERATIONS), []
    for channel in channels:
        curves = [Curve(book, channel, iterations=iterations, coding=code) for book in codebooks]
        for ebn0_db in arguments.ebn0 or [exit_chart.waterfall_ebn0_db(curves[0])]:
            panels += [(curve, ebn0_db) for curve in curves]
    checks.integer("the number of EXIT charts", len(panels), 1, exit_chart.MOST_PANELS)
    return panels


def _rows(reports: list[dict[str, Any]]) -> Iterator[list[str]]:
    def section(
        titles: dict[str, str], sources: list[dict], indent: str = ""
    ) -> Iterator[list[str]]:
        for key in (key for key in titles if key in sources[0]):
            yield [indent + titles[key], *(_cell(source, key) for source in sources)]

    yield ["K x M x J", *("{resources} x {size} x {users}".format(**r) for r in reports)]
    yield from section(_GEOMETRY, reports)
    for user in range(max(r["users"] for r in reports)):
        values = (f"{r['mmpd'][user]:.4g}" if user < r["users"] else "" for r in reports)
        yield [f"MMPD of user {user + 1}, squared", *values]
    for channel in reports[0]["channels"]:
        own = [r["channels"][channel] for r in reports]
        yield [f"{channel_model(channel).label}:"]
        yield from section(_BY_CHANNEL, own, "  ")
        for points in zip(*(one["points"] for one in own), strict=True):
            yield [f"  at {points[0]['ebn0_db']:g} dB:"]
            yield from section(_BY_POINT, list(points), "    ")


def _cell(source: dict[str, Any], key: str) -> str:
    value = source[key]
    if isinstance(value, list):
        value = float("inf") if None in value else sum(value) / len(value)
    if value is None:
        return "too large"
    error = source.get(f"{key}_error")
    return f"{value:.5g}" if error is None else f"{value:.4g} +- {error:.1g}"
