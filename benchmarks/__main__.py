"""Run the benchmarks, each measurement in its own process, and print Markdown tables."""

import argparse
import os

from benchmarks import alpha, cycles, degree_six, images, many_dimensions, starting, tables

TABLES = {
    "standard": tables.standard,
    "more": tables.more,
    "random": tables.random,
    "degree-6": degree_six.table,
    "many-dimensions": many_dimensions.table,
    "horizon": tables.horizon,
    "images": images.images,
    "cycles": cycles.cycles,
    "other": tables.other,
    "alpha": alpha.alpha,
    "operations": tables.operations,
    "raw-data": tables.raw_data,
    "modules": tables.modules,
    "reach": tables.reach,
    "start": starting.table,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--only", choices=TABLES, nargs="+", help="some tables instead of all")
    options = parser.parse_args()
    if not os.environ.get("CUPFILT_DATA"):
        parser.error("set CUPFILT_DATA to the folder of outside data; see docs/performance.md")
    for name in options.only or TABLES:
        TABLES[name]()


if __name__ == "__main__":
    main()
