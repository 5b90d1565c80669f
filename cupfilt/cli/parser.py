"""The command line's arguments."""

import argparse
import math
from dataclasses import fields
from typing import Any, NoReturn

from cupfilt._version import __version__
from cupfilt.cli import commands, raw_data
from cupfilt.errors import InputError
from cupfilt.io.formats import FORMATS
from cupfilt.recordings import files
from cupfilt.recordings.pipeline import RECIPES
from cupfilt.ring.products import UNTIL
from cupfilt.signals.search import COMPONENTS, LANDMARKS

_EXAMPLES = {
    commands.demo: ["cupfilt demo"],
    commands.torus: [
        "cupfilt torus points.csv --landmarks 500 --plot torus.png",
        "cupfilt torus angles.csv --metric flat-torus-degrees --landmarks 500",
        "cupfilt torus points.csv --dim 3 --landmarks 2000",
        "cupfilt torus noisy.csv --denoise --coordinates angles.csv",
        "cupfilt torus a.csv b.csv c.npy --landmarks 300 > table.csv",
    ],
    commands.compute: [
        "cupfilt compute points.csv --max-dim 3 --until products --save result.cupfilt",
        "cupfilt compute facets.txt --steenrod 2",
        "cupfilt compute volume.npy --format image --massey",
    ],
    raw_data.signal: [
        "cupfilt signal brightness.txt --plot star.png",
        "cupfilt signal tides.mat --key height --coordinates angles.csv",
    ],
    raw_data.recording: [
        "cupfilt recording spikes.csv --plot module.png --coordinates angles.csv",
        "cupfilt recording kilosort4/ --epochs 0:1800 --positions path.csv",
        "cupfilt recording rates.npy --dt 0.01 --recipe published",
    ],
    commands.validate: ["cupfilt validate points.csv --landmarks 150 --coeff 3"],
    commands.plot: ["cupfilt plot result.cupfilt figure.pdf"],
    commands.backends: ["cupfilt backends"],
}
_RECIPE_SETTINGS = {
    "sigma": "the deviation of the smoothing, in seconds",
    "least_speed": "with --positions, the speed in cm/s up to which bins are left out",
    "components": "the number of principal components",
    "landmarks": "the number of farthest points that are tested",
    "most_bins": "of more time bins, use evenly spaced ones",
    "neighbours": "the nearest points to average",
    "strength": "how far points move to their averages, from 0 to 1",
    "drop": "the share of sparse points to drop",
    "every": "use one in so many bins",
    "active": "keep so many of the most active bins",
    "points": "downsample to so many points",
    "density_neighbours": "the neighbours for the downsampling",
    "distance_neighbours": "the neighbours for the distances",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def _examples(lines: list[str]) -> dict[str, Any]:
    epilog = "examples:\n  " + "\n  ".join(lines)
    return {"epilog": epilog, "formatter_class": argparse.RawDescriptionHelpFormatter}


def build_parser() -> argparse.ArgumentParser:
    return build_parsers()[0]


def build_parsers() -> tuple[argparse.ArgumentParser, dict[str, argparse.ArgumentParser]]:
    """The parser of the whole, and that of each command."""
    about = "Exact persistent cup-length: does the data lie on a torus?"
    parser = _Parser("cupfilt", description=about, **_examples([x[0] for x in _EXAMPLES.values()]))
    parser.add_argument("--version", action="version", version=f"cupfilt {__version__}")
    group = parser.add_subparsers(required=True, metavar="COMMAND")
    sub: dict[str, argparse.ArgumentParser] = {}
    for run, lines in _EXAMPLES.items():
        name, text = run.__name__, (run.__doc__ or "").rstrip(".")
        sub[name] = group.add_parser(name, help=text, description=text, **_examples(lines))
        sub[name].set_defaults(run=run)
    for name in "torus", "compute", "validate":
        _add_filtration(sub[name], "+" if name == "torus" else 1)
    _add_computation(sub["compute"])
    _add_signal(sub["signal"])
    _add_recording(sub["recording"])
    _add_shared(sub)
    sub["plot"].add_argument("file", metavar="RESULT", help="a file written by --save")
    text = "the picture (default: RESULT.png)"
    sub["plot"].add_argument("plot", nargs="?", metavar="PICTURE", help=text)
    return parser, sub


def _add_filtration(parser: argparse.ArgumentParser, count: int | str) -> None:
    add = parser.add_argument
    add("files", nargs=count, metavar="FILE", help="data; - for standard input")
    add("--format", choices=FORMATS, help="what the file holds (default: guessed, and said)")
    add("--columns", metavar="LIST", help="names, or numbers from 1, such as 2-7 or phi,psi")
    add("--key", metavar="NAME", help="the array to take from an .npz or .mat file")
    add("--metric", metavar="M", help="a SciPy name, flat-torus or flat-torus-degrees")
    add("--landmarks", type=int, metavar="N", help="use N farthest points (with --denoise: 500)")
    add("--threshold", type=float, default=math.inf, metavar="T", help="the longest edge")
    add = parser.add_argument_group("denoising").add_argument
    add("--denoise", action="store_true", help="project, average and drop stray points first")
    text = "the principal components to keep (default: those above the noise)"
    add("--components", type=int, metavar="N", help=text)
    add("--neighbours", type=int, metavar="N", help="the nearest points to average (default: 30)")
    text = "how far points move to their averages, from 0 to 1 (default: follows the noise)"
    add("--strength", type=float, metavar="X", help=text)
    add("--drop", type=float, metavar="X", help="the share of sparse points to drop (default: 0.2)")


def _add_computation(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    text = "where to stop: at the end (default), or as soon as no product can change"
    add("--until", choices=UNTIL, default="end", help=text)
    text = "also the barcode of the Steenrod square Sq^K, over Z/2"
    add("--steenrod", type=int, metavar="K", help=text)
    add("--massey", action="store_true", help="also the Massey triple products")
    text = "leave out shorter bars and products"
    add("--min-persistence", type=float, default=0.0, metavar="X", help=text)


def _add_signal(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="a row for each sample; - for standard input")
    add("--columns", metavar="LIST", help="the channels: names, or numbers from 1")
    add("--key", metavar="NAME", help="the array to take from an .npz or .mat file")
    add("--time", metavar="NAME", help="the column or array of times, or none (default: guessed)")
    text = "the window lengths to try, in samples (default: chosen, and said)"
    add("--windows", type=_whole_numbers, metavar="LIST", help=text)
    text = "the numbers of principal components to try (default: 2,4,6)"
    add("--components", type=_whole_numbers, default=COMPONENTS, metavar="LIST", help=text)
    text = f"the number of windows that are tested (default: {LANDMARKS})"
    add("--landmarks", type=int, default=LANDMARKS, metavar="N", help=text)


def _add_recording(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="a table, a .mat or NWB file, or a Kilosort or phy folder")
    text = "what a table holds; transposed has a row for each cell (default: guessed, and said)"
    add("--format", choices=files.FORMATS, help=text)
    add("--columns", metavar="LIST", help="those of the unit and the time, or of the cells")
    add("--key", metavar="NAME", help="the array to take from an .npz or .mat file")
    text = "the seconds in a time bin, or in a row of rates (default: the recipe's)"
    add("--dt", type=float, metavar="S", help=text)
    text = "the file's units of time in a second, such as 30000, or 1000 for ms"
    add("--sample-rate", type=float, metavar="HZ", help=text)
    text = "the periods to use, in seconds, such as 0:600,900:1500"
    add("--epochs", type=_epochs, metavar="LIST", help=text)
    text = "a table of time, x and y in cm, or an NWB file; slow periods are then left out"
    add("--positions", metavar="FILE", help=text)
    text = "the shuffles for the p-value; 0 for none (default: 99)"
    add("--shuffles", type=int, default=99, metavar="N", help=text)
    add("--seed", type=int, default=0, metavar="N", help="the seed of the shuffles (default: 0)")
    add = parser.add_argument_group("the recipe").add_argument
    text = "the steps from rates to points (default: denoising)"
    add("--recipe", choices=RECIPES, default="denoising", help=text)
    for name, text in _RECIPE_SETTINGS.items():
        defaults = {r: x.default for r in RECIPES for x in fields(RECIPES[r]) if x.name == name}
        kind = float if float in map(type, defaults.values()) else int
        usual = ", ".join(f"{recipe}: {value or 'all'}" for recipe, value in defaults.items())
        flag, metavar = f"--{name.replace('_', '-')}", "X" if kind is float else "N"
        add(flag, type=kind, metavar=metavar, help=f"{text} ({usual})")


def _add_shared(sub: dict[str, argparse.ArgumentParser]) -> None:
    def add(names: str, flag: str, text: str, **options: Any) -> None:
        for name in names.split():
            sub[name].add_argument(flag, help=text, **options)

    text = "the dimension of the torus to look for; 1 is a circle (default: 2)"
    add("torus recording", "--dim", text, type=int, default=2, metavar="N")
    text = "the top degree (default: 2, or the dimension of a listed complex or an image)"
    add("compute validate", "--max-dim", text, type=int, metavar="K")
    working = "torus compute validate signal recording"
    add(working, "--coeff", "the prime field (default: 2)", type=int, default=2, metavar="P")
    add("torus compute", "--backend", "see `cupfilt backends`", default="auto", metavar="B")
    add(working, "--jobs", "the cores to use (default: all)", type=int, metavar="N")
    text = "write the angles of every row to a CSV file"
    add("torus signal recording", "--coordinates", text, metavar="FILE")
    add("torus compute", "--save", "save the result, with its cocycles", metavar="FILE")
    text = "save it without them"
    add("torus compute", "--no-cocycles", text, dest="cocycles", action="store_false")
    text = "draw to a .png, .svg or .pdf file"
    add("demo torus compute signal recording", "--plot", text, metavar="FILE")
    add(f"demo {working}", "--json", "print JSON", action="store_true")


def _whole_numbers(text: str) -> list[int]:
    try:
        return [int(part) for part in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is no list like 16,48") from None


def _epochs(text: str) -> list[tuple[float, float]]:
    try:
        return [
            (float(start), float(end)) for start, end in (x.split(":") for x in text.split(","))
        ]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is no list like 0:600,900:1500") from None
