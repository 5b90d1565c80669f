"""Count a signal's independent frequencies, by the torus that its windows trace."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace

import numpy as np

from cupfilt.cli.answer import Answer
from cupfilt.cli.flags import Flags, given
from cupfilt.cli.outputs import add_outputs, check_outputs, note_no_angles
from cupfilt.io.angles import save_angles
from cupfilt.plots import save_signal
from cupfilt.signals import SignalFile, analyse_signal, read_signal

EXAMPLES = [
    "cupfilt signal brightness.txt --plot star.png",
    "cupfilt signal tides.mat --key height --coordinates angles.csv",
]


def add_flags(parser: ArgumentParser) -> None:
    text = "a row for each sample, or trials × time × channels; - for standard input"
    parser.add_argument("file", metavar="FILE", help=text)
    flags = Flags(parser, read_signal)
    flags.add("columns", "the channels: names, or numbers from 1", metavar="LIST")
    flags.add_shared("key")
    flags.add("time", "the column or array of times, or none (default: guessed)", metavar="NAME")

    flags = Flags(parser, analyse_signal)
    text = "the window lengths to try, in samples (default: chosen, and said)"
    flags.add("windows", text, type=_parse_whole_numbers, metavar="LIST")
    text = "the numbers of principal components to try"
    flags.add("components", text, type=_parse_whole_numbers, metavar="LIST")
    flags.add("landmarks", "the number of windows that are tested", type=int)
    flags.add_shared("coeff", "n_jobs")
    add_outputs(parser, "coordinates", "plot", "json")


def run(options: Namespace) -> None:
    check_outputs(options, options.file)
    read = read_signal(options.file, **given(options, read_signal))
    answer = Answer(options, "signal", read.notes)
    found = analyse_signal(read.values, read.times, **given(options, analyse_signal))
    answer.print_result(found)
    if options.coordinates and found:
        save_angles(found.angles, options.coordinates, _leading_columns(read))
    elif options.coordinates:
        note_no_angles(options.coordinates)
    if options.plot:
        save_signal(found, options.plot, read.values, read.times)


def _leading_columns(read: SignalFile) -> dict[str, np.ndarray]:
    """Return the columns, by heading, that say which sample each row of angles belongs to."""
    if read.values.ndim == 3:
        trials, rows = np.indices(read.values.shape[:2]).reshape(2, -1)
        places = {"trial": trials, "row": rows}
    else:
        places = {"row": np.arange(len(read.values))}
    return places if read.times is None else places | {"time": read.times[places["row"]]}


def _parse_whole_numbers(text: str) -> list[int]:
    """Parse a text such as "16,48" into a list of integers."""
    try:
        return [int(part) for part in text.split(",")]
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is no list like 16,48") from None
