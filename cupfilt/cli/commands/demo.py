"""Tell a doughnut from Mickey Mouse, a sphere with two circles, whose long bars are the same."""

import json
from argparse import ArgumentParser, Namespace

from cupfilt import datasets
from cupfilt.cli.outputs import add_outputs, check_outputs
from cupfilt.plots.summaries import save_comparison
from cupfilt.ring import cup_length, detect_torus
from cupfilt.shapes import identify
from cupfilt.wording.phrases import named_intervals
from cupfilt.wording.shape import title

EXAMPLES = ["cupfilt demo"]
_LANDMARKS, _LONG = 300, 0.6
_SAMPLES = {
    "The torus": ("a doughnut", datasets.flat_torus),
    "Two circles and a sphere": ("Mickey Mouse", datasets.wedge_of_circles_and_sphere),
}


def add_flags(parser: ArgumentParser) -> None:
    add_outputs(parser, "plot", "json")


def run(options: Namespace) -> None:
    check_outputs(options)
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
