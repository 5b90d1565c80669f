import threading
import time
import warnings
from functools import partial

import joblib
import numpy as np
import pytest

from cupfilt import InputWarning, datasets
from cupfilt.batch import as_json_lines, detect_tori
from cupfilt.filtrations import VietorisRips
from cupfilt.recordings import analyse_recording
from tests.recordings.test_recipes import PAUSED, PLAIN, WrappedPrepare


def test_on_a_dask_cluster_that_was_started_in_another_folder(cluster, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("x.npy", datasets.torus().data)
    sources, before = ["x.npy", "missing.csv", datasets.sphere().data], cluster.scheduler.n_tasks
    with joblib.parallel_config("dask"):
        rows = detect_tori(sources, landmarks=300)
    assert cluster.scheduler.n_tasks > before
    assert [row.found for row in rows] == [True, None, False] and rows[0].name == "x.npy"
    assert as_json_lines(rows) == as_json_lines(detect_tori(sources, landmarks=300, n_jobs=1))


def test_a_path_is_read_from_the_present_folder(tmp_path, monkeypatch):
    """joblib's own workers outlive a call, and stay in the folder where they were started."""
    for shape in datasets.torus, datasets.sphere:
        (folder := tmp_path / shape.__name__).mkdir()
        monkeypatch.chdir(folder)
        np.save("x.npy", shape().data)
        [row] = detect_tori(["x.npy"], landmarks=300, n_jobs=2)
        assert (row.name, row.found) == ("x.npy", shape is datasets.torus)


def test_shuffles_in_another_process_are_the_same(cluster):
    analyse = partial(analyse_recording, PAUSED, WrappedPrepare(**PLAIN), shuffles=2, dim=1)
    before = cluster.scheduler.n_tasks
    with joblib.parallel_config("dask"):
        there = analyse().test
    assert cluster.scheduler.n_tasks > before
    assert there.shuffled == pytest.approx(analyse(n_jobs=1).test.shuffled)


def test_threads_keep_each_note_in_its_row():
    def source(i):
        warnings.warn(f"mine {i}", InputWarning, stacklevel=1)
        time.sleep(0.002 * (i % 3))
        return VietorisRips(np.arange(i + 2)[:, None], landmarks=99)

    sources, before = (
        [partial(source, i) for i in range(24)],
        (warnings.filters[:], warnings.showwarning),
    )
    with joblib.parallel_config("threading"):
        rows = detect_tori(sources, n_jobs=4)
    assert (warnings.filters, warnings.showwarning) == before
    for i, row in enumerate(rows):
        assert (
            row.notes == f"mine {i}; 99 landmarks were asked for; using the {i + 2} distinct points"
        )


def test_the_configured_number_of_jobs_is_honoured():
    seen = set()

    def source():
        seen.add(threading.get_ident())
        return [[0.0]]

    with joblib.parallel_config(n_jobs=1):
        detect_tori([source] * 6)
    assert seen == {threading.get_ident()}
