"""Progress in a real kernel."""

SLOW = """
import time
from cupfilt.runtime import progress
progress._QUIET_SECONDS = 0
for _ in progress.counting("outer", range(2)):
    for _ in progress.counting("inner", range(2)):
        time.sleep(0.15)
"""
WAITING = "list(progress.counting('late', map(time.sleep, [0.3]), 1));"
COMPILING = """
from cupfilt.runtime.jit import kernel
def fresh(x):
    names = {}
    exec("def next_number(y: int) -> int: return y + 1", names)  # with no file, nothing is kept
    return kernel(names["next_number"])(x)
fresh(1), fresh(2);
"""
IN_WORKERS = """
from joblib import Parallel, delayed
assert Parallel(2)(delayed(fresh)(x) for x in range(2)) == [1, 2]
time.sleep(0.5)
"""


def lines_of(messages):
    """What one output says in turn. There must be no other, and it must end empty."""
    kinds = [x["msg_type"] for x in messages]
    assert kinds == ["display_data"] + ["update_display_data"] * (len(kinds) - 1)
    assert len({x["content"]["transient"]["display_id"] for x in messages}) == 1
    assert messages[-1]["content"]["data"] == {}
    return [x["content"]["data"].get("text/plain") for x in messages]


def test_a_cell_has_one_line_of_progress_and_nothing_red(notebook):
    for _ in range(2):
        assert "cupfilt: outer 2 of 2; inner 2 of 2" in lines_of(notebook(SLOW))
    assert lines_of(notebook(WAITING))[0] == "cupfilt: late 0 of 1"
    assert "about 10 to 40 s; `cupfilt compile`" in lines_of(notebook(COMPILING))[0]
    assert notebook(IN_WORKERS) == []
