"""The files of other tools give the data that the plain ones give. Nothing is analysed."""

import json
import os
from pathlib import Path

import numpy as np
import pytest

from cupfilt import InputError
from cupfilt.cli.flags import given
from cupfilt.cli.parser import build_parser
from cupfilt.io import load_filtration
from cupfilt.recordings import read_positions, read_recording
from cupfilt.signals import read_signal

LIST = Path(os.environ.get("CUPFILT_DATA", "absent")) / "ordinary/expected.json"
RUNS = json.loads(LIST.read_text()) if LIST.exists() else []
OF_TABLES = [x for x in RUNS if x["run"].startswith(("signal", "recording", "torus torus."))]
ASKED = {"recording --shuffles 0 phy --positions path_frames_dlc.csv": "frame number"}


def what_is_read(line):
    command, *_ = words = line.split()
    options = build_parser().parse_args(words)
    if command == "torus":
        return [load_filtration(words[1]).filtration.space.points]
    if command == "signal":
        read = read_signal(options.file, **given(options, read_signal))
        return [read.values] if read.times is None else [read.values, read.times]
    read = read_recording(options.file, **given(options, read_recording))
    if options.positions:
        return [read.rates, read.with_positions(*read_positions(options.positions)).speed]
    return [read.rates, read.times, read.valid]


@pytest.mark.parametrize("run", OF_TABLES, ids=lambda x: x["run"])
def test_a_run_reads_what_its_plain_twin_reads(run, data, monkeypatch):
    monkeypatch.chdir(data / "ordinary")
    assert run["run"] != run["same_as"]
    if run["run"] in ASKED:
        assert run["may_ask"]
        with pytest.raises(InputError, match=ASKED[run["run"]]):
            what_is_read(run["run"])
        return
    for found, plain in zip(what_is_read(run["run"]), what_is_read(run["same_as"]), strict=True):
        np.testing.assert_allclose(found, plain, rtol=1e-3, atol=1e-9)
