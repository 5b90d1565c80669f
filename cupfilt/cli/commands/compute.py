"""Compute the bars, their products of every length, and the cup-length."""

from argparse import ArgumentParser, Namespace

from cupfilt.cli import inputs
from cupfilt.cli.flags import Flags, given
from cupfilt.cli.outputs import add_outputs, save_if_asked, write_cycle_and_plot
from cupfilt.results import Cycle
from cupfilt.ring.products import UNTIL, cup_length

EXAMPLES = [
    "cupfilt compute points.csv --max-dim 3 --until products --save result.cupfilt",
    "cupfilt compute points.csv --landmarks 600 --max-dim 5 --until affordable",
    "cupfilt compute points.csv --landmarks 500 --cycles surface.obj --plot surface.png",
    "cupfilt compute facets.txt --steenrod 2",
    "cupfilt compute volume.npy --format image --cubical --massey",
]


def add_flags(parser: ArgumentParser) -> None:
    inputs.add_input(parser)
    inputs.add_degree(parser)
    flags = Flags(parser, cup_length)
    text = "where to stop: at the end, once no product can change, or also when the budget is spent"
    flags.add("until", text, choices=UNTIL)
    text = "with --until affordable: the work to allow, in about seconds (default: 10)"
    flags.add("budget", text, type=float, metavar="S")
    text = "also the barcode of the Steenrod square Sq^K, over Z/2"
    flags.add("steenrod", text, type=int, metavar="K")
    flags.add("massey", "also the Massey products of triples of bars")
    flags.add("min_persistence", "leave out shorter bars and products", type=float)
    flags.add_shared("coeff", "backend", "n_jobs")
    add_outputs(parser, "save", "cycles", "plot", "json")


def run(options: Namespace) -> None:
    filtration, answer = inputs.read_filtration(options)
    degree = inputs.top_degree(options, filtration)
    result = cup_length(filtration, degree, **given(options, cup_length))
    answer.print_result(result)
    save_if_asked(options, result)

    def draw(cycle: Cycle | None) -> None:
        from cupfilt.plots.figures import is_page
        from cupfilt.plots.stages import high_feature
        from cupfilt.plots.summaries import save_summary

        if cycle is not None and not is_page(options.plot) and high_feature(result, filtration):
            cycle = None  # the cycle of --cycles would bring back the projection of the points
        if filtration.facts.pixels is not None and cycle is not None and cycle.degree == 1:
            cycle = None  # it is one of the longest loops, which are all drawn by default
        save_summary(result, options.plot, filtration=filtration, cycles=cycle)

    write_cycle_and_plot(options, result, filtration, draw)
