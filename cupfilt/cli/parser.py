"""The command line's arguments."""

import argparse
import math
from typing import Any, NoReturn

from cupfilt._version import __version__
from cupfilt.cli import commands
from cupfilt.errors import InputError
from cupfilt.io.formats import FORMATS
from cupfilt.ring.products import UNTIL

_EXAMPLES = {
    "demo": ["cupfilt demo"],
    "torus": [
        "cupfilt torus points.csv --landmarks 500 --plot torus.png",
        "cupfilt torus angles.csv --metric flat-torus-degrees --landmarks 500",
        "cupfilt torus points.csv --dim 3 --landmarks 2000",
        "cupfilt torus a.csv b.csv c.npy --landmarks 300 > table.csv",
    ],
    "compute": ["cupfilt compute points.csv --max-dim 3 --until products --save result.cupfilt"],
    "validate": ["cupfilt validate points.csv --landmarks 150 --coeff 3"],
    "plot": ["cupfilt plot result.cupfilt figure.pdf"],
    "backends": ["cupfilt backends"],
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def _examples(lines: list[str]) -> dict[str, Any]:
    epilog = "examples:\n  " + "\n  ".join(lines)
    return {"epilog": epilog, "formatter_class": argparse.RawDescriptionHelpFormatter}


def build_parser() -> argparse.ArgumentParser:
    about = "Exact persistent cup-length: does the data lie on a torus?"
    parser = _Parser("cupfilt", description=about, **_examples([x[0] for x in _EXAMPLES.values()]))
    parser.add_argument("--version", action="version", version=f"cupfilt {__version__}")
    group = parser.add_subparsers(required=True, metavar="COMMAND")
    sub = {}
    for name, lines in _EXAMPLES.items():
        run = getattr(commands, name)
        text = (run.__doc__ or "").rstrip(".")
        sub[name] = group.add_parser(name, help=text, description=text, **_examples(lines))
        sub[name].set_defaults(run=run)

    for name in "torus", "compute", "validate":
        add = sub[name].add_argument
        add("files", nargs="+" if name == "torus" else 1, metavar="FILE", help="data; - for stdin")
        add("--format", choices=FORMATS, help="what the file holds (default: guessed, and said)")
        add("--columns", metavar="LIST", help="names, or numbers from 1, such as 2-7 or phi,psi")
        add("--key", metavar="NAME", help="the array to take from an .npz or .mat file")
        add("--metric", metavar="M", help="a SciPy name, flat-torus or flat-torus-degrees")
        add("--landmarks", type=int, metavar="N", help="use N farthest points")
        add("--threshold", type=float, default=math.inf, metavar="T", help="the longest edge")
        add("--coeff", type=int, default=2, metavar="P", help="the prime field (default: 2)")
        add("--jobs", type=int, metavar="N", help="the cores to use (default: all)")
    for name in "compute", "validate":
        text = "the top degree (default: 2, or the dimension of a listed complex)"
        sub[name].add_argument("--max-dim", type=int, metavar="K", help=text)
    for name in "torus", "compute":
        add = sub[name].add_argument
        add("--backend", default="auto", metavar="B", help="see `cupfilt backends`")
        add("--save", metavar="FILE", help="save the result, with its cocycles")
        add("--no-cocycles", dest="cocycles", action="store_false", help="save it without them")
    for name in "demo", "torus", "compute":
        sub[name].add_argument("--plot", metavar="FILE", help="draw to a .png, .svg or .pdf file")
    for name in "demo", "torus", "compute", "validate":
        sub[name].add_argument("--json", action="store_true", help="print JSON")
    text = "the dimension of the torus to look for; 1 is a circle (default: 2)"
    sub["torus"].add_argument("--dim", type=int, default=2, metavar="N", help=text)
    text = "where to stop: at the end (default), or as soon as no product can change"
    sub["compute"].add_argument("--until", choices=UNTIL, default="end", help=text)
    text = "also the barcode of the Steenrod square Sq^K, over Z/2"
    sub["compute"].add_argument("--steenrod", type=int, metavar="K", help=text)
    text = "also the Massey triple products"
    sub["compute"].add_argument("--massey", action="store_true", help=text)
    text = "leave out shorter bars and products"
    sub["compute"].add_argument(
        "--min-persistence", type=float, default=0.0, metavar="X", help=text
    )
    sub["plot"].add_argument("file", metavar="RESULT", help="a file written by --save")
    sub["plot"].add_argument("picture", nargs="?", help="the picture (default: RESULT.png)")
    return parser
