"""Tell a doughnut from Mickey Mouse, a sphere with two circles, whose long bars are the same."""

import json
from argparse import ArgumentParser, Namespace

from cupfilt import datasets
from cupfilt.cli.outputs import add_outputs, check_outputs
from cupfilt.plots.summaries import save_comparison, save_summary
from cupfilt.results.wording.phrases import named_intervals
from cupfilt.ring import cup_length, detect_torus
from cupfilt.shapes import identify
from cupfilt.shapes.wording import title

EXAMPLES = ["cupfilt demo", "cupfilt demo torus --plot torus.png"]
_LANDMARKS, _LONG = 300, 0.6
"""The landmarks of each sample in the comparison, and the persistence above which it lists a
bar."""
_TORUS_LANDMARKS = 500
_SAMPLES = {
    "The torus": ("a doughnut", datasets.flat_torus),
    "Two circles and a sphere": ("Mickey Mouse", datasets.wedge_of_circles_and_sphere),
}
"""The samples that are compared, by title: a nickname, and the function that makes the sample."""


def add_flags(parser: ArgumentParser) -> None:
    text = "`torus` finds a torus among points in space instead"
    parser.add_argument("which", nargs="?", choices=["torus"], help=text)
    add_outputs(parser, "plot", "json")


def run(options: Namespace) -> None:
    check_outputs(options)
    if options.which == "torus":
        _find_torus(options)
    else:
        _compare(options)


def _find_torus(options: Namespace) -> None:
    """Run the torus test on points of a doughnut in space, and print and draw the report."""
    sample = datasets.torus()
    filtration = sample.rips(_TORUS_LANDMARKS)
    report = detect_torus(filtration)
    if options.json:
        print(json.dumps(report.as_json()))
    else:
        own = f"cupfilt torus FILE --landmarks {_TORUS_LANDMARKS}"
        print(f"Input: {len(sample.data)} points on a doughnut. For your own: {own}\n{report}")
    if options.plot:
        save_summary(report, options.plot, filtration=filtration)


def _compare(options: Namespace) -> None:
    """Print and draw the bars, cup-length, torus test and shape of each of the `_SAMPLES`."""
    results, verdicts = {}, {}
    for name, (nickname, draw) in _SAMPLES.items():
        filtration = draw().rips(_LANDMARKS)
        results[name] = result = cup_length(filtration)
        report, shape = detect_torus(filtration), identify(filtration)
        verdicts[name] = report.as_json() | {"shape": shape.as_json()}
        if not options.json:
            print(f"{name} ({nickname}), {_LANDMARKS} landmarks. Bars longer than {_LONG}:")
            for bar in result.bars:
                if bar.degree and bar.persistence > _LONG:
                    print(f"  H^{bar.degree} {named_intervals([bar])}")
            print(f"{result.headline}. {report}")
            print(f"{title(shape)}.\n")
    if options.json:
        print(json.dumps(verdicts))
    if options.plot:
        save_comparison(results, options.plot)
