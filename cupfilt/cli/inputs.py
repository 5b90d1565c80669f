"""From a file to a filtration: the flags and the reading that several commands share."""

from argparse import ArgumentParser, Namespace
from typing import Any

from cupfilt.backends.base import degree_for
from cupfilt.cli.answer import Answer
from cupfilt.cli.flags import Flags, given
from cupfilt.cli.outputs import check_outputs
from cupfilt.errors import InputError
from cupfilt.filtrations import Filtration
from cupfilt.filtrations.choosing import FILTRATIONS
from cupfilt.filtrations.witness import KINDS
from cupfilt.geometry.denoising import LANDMARKS, denoise
from cupfilt.geometry.landmarks import SELECTIONS
from cupfilt.io import load_filtration
from cupfilt.parsing.formats import FORMATS
from cupfilt.runtime.notes import collecting

_LEAST_DEGREE = 2
"""The least top degree that is used by default: the lowest degree in which there are products."""


def add_input(parser: ArgumentParser, count: int | str = 1) -> None:
    """Add the input files, and the flags of `load_filtration` and `denoise`.

    `count` is the number of files, as argparse's `nargs`.
    """
    parser.add_argument("files", nargs=count, metavar="FILE", help="data; - for standard input")
    flags = Flags(parser, load_filtration)
    flags.add("format", "what the file holds (default: guessed, and said)", choices=FORMATS)
    flags.add("columns", "names, or numbers from 1, such as 2-7 or phi,psi", metavar="LIST")
    flags.add_shared("key")
    flags.add("filtration", "that of points or distances (default: rips)", choices=FILTRATIONS)
    flags.add("metric", "a SciPy name, flat-torus or flat-torus-degrees", metavar="M")
    text = (
        "use N spread-out points (default: all, but `shape` chooses; 100 for witness; with "
        f"--denoise, {LANDMARKS})"
    )
    flags.add("landmarks", text, type=int)
    text = "how landmarks are chosen; centres of clusters resist noise (default: farthest)"
    flags.add("selection", text, choices=SELECTIONS)
    flags.add("threshold", "the last value, such as the longest edge", type=float, metavar="T")
    flags.add("kind", "that of a witness complex (default: lazy)", choices=KINDS)
    text = "which nearest landmark sets a lazy witness's allowance (default: 2)"
    flags.add("nu", text, type=int)
    text = "project, average and drop stray points first"
    flags.add("denoise", text)
    flags.add("cubical", "fill an image with squares and cubes, not with triangles")
    flags.add("top_cells", "take an image's pixels for closed squares or cubes, as GUDHI does")
    flags.add("superlevel", "let an image's highest values enter first, as for a bright object")
    text = (
        "of an image: grey, red, green, blue, alpha, a number from 1, or all as slices; also a "
        "time, or both, as in 3,red"
    )
    flags.add("channel", text, metavar="C")

    flags = Flags(parser, denoise, "denoising")
    text = "the principal components to keep (default: those above the noise)"
    flags.add("components", text, type=int)
    text = "the nearest points to average, here and in --filtration dtm (default: 30)"
    flags.add("neighbours", text, type=int)
    text = "how far points move to their averages, from 0 to 1 (default: follows the noise)"
    flags.add("strength", text, type=float)
    flags.add("drop", "the share of sparse points to drop", type=float)


def load_arguments(options: Namespace) -> dict[str, Any]:
    """Return the keyword arguments for `load_filtration` that the command line asks for.

    Raise `InputError` if a flag of denoising was typed and nothing would use it.
    """
    arguments, denoising = given(options, load_filtration), given(options, denoise)
    if options.filtration == "dtm" and "neighbours" in denoising:
        arguments["neighbours"] = denoising["neighbours"]
    if options.denoise:
        return arguments | {"denoise": denoising or True}
    if unused := [name for name in denoising if name not in arguments]:
        others = " or --filtration dtm" if unused[0] == "neighbours" else ""
        raise InputError(f"--{unused[0]} goes with --denoise{others}")
    return arguments


def read_filtration(options: Namespace) -> tuple[Filtration, Answer]:
    """Check the output paths, and read the input file. Return its filtration, and an `Answer`.

    The `Answer` holds the notes and warnings from reading, and will print the result.
    """
    check_outputs(options, *options.files)
    with collecting() as caught:
        loaded = load_filtration(options.files[0], **load_arguments(options))
    warnings = loaded.filtration.facts.warnings
    notes = [*loaded.notes, *(text for text in caught if text not in warnings)]
    return loaded.filtration, Answer(options, loaded.format, notes, warnings)


def add_degree(parser: ArgumentParser) -> None:
    """Add the flag `--max-dim`, which `top_degree` reads."""
    text = "the top degree (default: 2, or the dimension of a listed complex or an image)"
    parser.add_argument("--max-dim", type=int, metavar="K", help=text)


def top_degree(options: Namespace, filtration: Filtration) -> int:
    """Return `--max-dim` if it was typed, or else the filtration's default raised to at least 2."""
    if options.max_dim is not None:
        return int(options.max_dim)
    return max(degree_for(filtration, None), _LEAST_DEGREE)
