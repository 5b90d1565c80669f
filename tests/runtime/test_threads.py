import threading
from contextvars import ContextVar

import pytest

from cupfilt.runtime import notes, tasks


@pytest.mark.parametrize(("count", "in_caller"), [(0, []), (1, [True]), (2, [False, False])])
@pytest.mark.parametrize("n_threads", [1, 2])
def test_two_items_are_worth_a_thread(count, in_caller, n_threads):
    caller = threading.get_ident()
    found = tasks.each("", count, lambda i, _: (i, threading.get_ident() == caller), n_threads)
    assert found == list(enumerate(in_caller))


def test_progress_counts_items_and_not_a_kernels_units(monkeypatch):
    shown, counted, seen = [], threading.Event(), threading.Event()

    def show(_, state):
        if counted.is_set():
            shown.append(state)
        if len(shown) == 2:  # the first may have been worked out before the count
            seen.set()

    def task(i, control):
        if i == 1:
            control[tasks.DONE] += 10**6
            counted.set()
            seen.wait(30)

    monkeypatch.setattr(tasks.Progress, "show", show)
    tasks.each("", 4, task, 1)
    assert shown[1] == " 25%"


def test_each_thread_has_its_own_copy_of_the_context():
    variable, together = ContextVar("variable", default="unset"), threading.Barrier(3, timeout=30)
    variable.set("caller's")

    def task(_):
        inherited = variable.get()
        variable.set(threading.get_ident())
        together.wait()
        return inherited, variable.get() == threading.get_ident()

    assert tasks.run("", 1, task, 3) == [("caller's", True)] * 3
    assert variable.get() == "caller's"


def test_warnings_in_threads_reach_the_callers_notes():
    with notes.collecting() as found:
        tasks.each("", 2, lambda i, _: notes.warn(f"item {i}"), 2)
    assert sorted(found) == ["item 0", "item 1"]


@pytest.mark.parametrize(
    ("allowed", "outer", "inner"),
    [(1, 1, 1), (6, 1, 6), (6, 2, 3), (6, 4, 1), (6, 6, 1), (1, 2, 1)],
)
def test_nested_steps_divide_the_threads(allowed, outer, inner):
    with tasks.using_threads(allowed):
        assert tasks.each("", 6, lambda *_: tasks.thread_count(None), outer) == [inner] * 6
        assert tasks.thread_count(None) == allowed
