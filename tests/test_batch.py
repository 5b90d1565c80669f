import joblib
from distributed import Client, LocalCluster

from cupfilt import datasets
from cupfilt.batch import as_json_lines, detect_tori


def test_on_a_dask_cluster():
    sources = [datasets.torus().data, "missing.csv", datasets.sphere().data]
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    local = {"host": "127.0.0.1", "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with (
        LocalCluster(**options, **local) as cluster,
        Client(cluster),
        joblib.parallel_config("dask"),
    ):
        rows = detect_tori(sources, landmarks=300)
        assert cluster.scheduler.n_tasks > 0
    assert [row.found for row in rows] == [True, None, False]
    assert as_json_lines(rows) == as_json_lines(detect_tori(sources, landmarks=300, n_jobs=1))
