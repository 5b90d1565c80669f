"""Tell a torus from two circles and a sphere, whose long bars are the same."""

import json
from argparse import ArgumentParser, Namespace

from cupfilt import datasets
from cupfilt.cli.outputs import add_outputs, check_outputs
from cupfilt.plots.summaries import save_comparison
from cupfilt.ring import cup_length, detect_torus
from cupfilt.wording.phrases import named_intervals

EXAMPLES = ["cupfilt demo"]
_LANDMARKS, _LONG = 300, 0.6


def add_flags(parser: ArgumentParser) -> None:
    add_outputs(parser, "plot", "json")


def run(options: Namespace) -> None:
    check_outputs(options)
    samples = {
        "The torus": datasets.flat_torus(),
        "Two circles and a sphere": datasets.wedge_of_circles_and_sphere(),
    }
    results, verdicts = {}, {}
    for name, sample in samples.items():
        filtration = sample.rips(_LANDMARKS)
        results[name] = result = cup_length(filtration)
        report = detect_torus(filtration)
        verdicts[name] = report.as_json()
        if not options.json:
            print(f"{name}, {_LANDMARKS} landmarks. Bars longer than {_LONG}:")
            for bar in result.bars:
                if bar.degree and bar.persistence > _LONG:
                    print(f"  H^{bar.degree} {named_intervals([bar])}")
            print(f"{result.headline}. {report}\n")
    if options.json:
        print(json.dumps(verdicts))
    if options.plot:
        save_comparison(results, options.plot)
