"""Running the examples of a page of the manual, in the current folder.

A `python` block is run. A `pycon` block is a doctest. In a `console` block, a line that starts with
"$ cupfilt" or "$ python -c" is run, and what follows it is its output. In any output, "..." stands
for any text.
"""

import doctest
import io
import re
import shlex
import traceback
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import NamedTuple

from cupfilt import InputError
from cupfilt.cli import main

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
_PROMPT = re.compile(r"^\$ (cupfilt|python -c) (.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)


class Output(NamedTuple):
    source: str
    shown: str
    real: str

    @property
    def is_right(self):
        return doctest.OutputChecker().check_output(self.shown, self.real, doctest.ELLIPSIS)


def outputs(text):
    """Run every example, and give each output as shown and as it really is."""
    names = {"__name__": "example"}
    for language, block in re.findall(r"^```(\w+)\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
        if language == "python":
            exec(block, names)
        elif language == "pycon":
            for example in doctest.DocTestParser().get_examples(block):
                yield Output(example.source, example.want, _statement(example.source, names))
        elif language == "console":
            for program, line, shown in _PROMPT.findall(block):
                if program == "python -c":
                    exec(*shlex.split(line), {})
                else:
                    yield Output(line, shown, _command(line))
        elif language == "sh":
            for line in re.findall(r"^cupfilt (.*)", block, re.MULTILINE):
                _command(line)


def _statement(source, names):
    with redirect_stdout(io.StringIO()) as out:
        try:
            exec(compile(source, "example", "single"), names)
        except (InputError, AssertionError) as error:
            print("Traceback (most recent call last):", "  ...", sep="\n")
            print(*traceback.format_exception_only(error), end="")
    return out.getvalue()


def _command(line):
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as errors:
        status = main(shlex.split(line, comments=True))
    assert status == 0, (line, errors.getvalue())
    return out.getvalue().replace("\r\n", "\n")
