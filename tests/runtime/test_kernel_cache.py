"""The cache, as new processes find it, on a copy of the package with some tiny kernels added."""

import ast
import multiprocessing
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import cupfilt
from tests.runtime import forked

SOURCES = {
    "_constants.py": "OFFSET = 10\nUNUSED = 1\n",
    "_tuples.py": """
from typing import NamedTuple

class Pair(NamedTuple):
    left: int
    right: int
""",
    "_steps.py": """
from cupfilt._constants import OFFSET
from cupfilt.runtime.jit import step

@step
def shift(x):
    return x + OFFSET

@step
def twice(x):
    return 2 * x
""",
    "_tiny.py": """
from cupfilt._steps import shift
from cupfilt._steps import twice
from cupfilt.runtime.jit import bit_count, kernel

@kernel
def by_constant(x):
    return shift(x)

@kernel
def by_step(x):
    return twice(x)

@kernel
def by_intrinsic(x):
    return bit_count(x)

@kernel
def by_tuple(pair):
    return pair.left

@kernel
def by_kernel(x):
    return by_step(x) + 1
""",
}
SCRIPT = """
from cupfilt import _tiny
from cupfilt._tuples import Pair
{before}
kernels = {{name: x for name, x in vars(_tiny).items() if name.startswith("by_")}}
values = {{name: x(Pair(1, 2) if name == "by_tuple" else 12) for name, x in kernels.items()}}
compiled = [name for name, x in kernels.items() if hasattr(x, "stats") and x.stats.cache_misses]
outcome = values, compiled
"""
VALUES = {"by_constant": 22, "by_step": 24, "by_intrinsic": 2, "by_tuple": 1, "by_kernel": 25}
ALL = list(VALUES)


class Install:
    """A copy of the package."""

    def __init__(self, folder):
        self.folder, self.package = folder, folder / "cupfilt"

    def start(self, before="", **variables):
        """A function that waits for what each kernel gave, and which ones were compiled."""
        script = SCRIPT.format(before=before)
        if variables or sys.platform == "win32":  # Numba reads most of them as it starts
            return self._in_a_new_python(script, variables)
        context = multiprocessing.get_context("forkserver")
        context.set_forkserver_preload([forked.__name__])
        ours, theirs = context.Pipe()
        context.Process(target=forked.run, args=(script, self.folder, theirs)).start()
        return lambda: ours.recv()

    def _in_a_new_python(self, script, variables):
        usual = {name: x for name, x in os.environ.items() if not name.startswith("NUMBA_")}
        usual |= {"PYTHONPATH": str(self.folder), "PYTHONDONTWRITEBYTECODE": "1"}
        command = [sys.executable, "-c", script + "print(outcome)"]
        child = subprocess.Popen(
            command, cwd=self.folder, env=usual | variables, stdout=subprocess.PIPE
        )
        return lambda: ast.literal_eval(child.communicate()[0].decode())

    def run(self, before="", **variables):
        return self.start(before, **variables)()

    def edit(self, name, old, new):
        """Change a file but not its time."""
        file = self.package / name
        text, before = file.read_text(), file.stat()
        assert old in text
        file.write_text(text.replace(old, new))
        os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))

    def files(self, kernel=""):
        return sorted(self.package.glob(f"__pycache__/_tiny.{kernel}*.nb*"))


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    install = Install(tmp_path_factory.mktemp("original"))
    caches = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(cupfilt.__file__).parent, install.package, ignore=caches)
    for name, source in SOURCES.items():
        (install.package / name).write_text(source)
    assert install.run() == (VALUES, ALL)
    return install


@pytest.fixture
def install(original, tmp_path):
    """An install in which every tiny kernel is cached."""
    shutil.copytree(original.package, tmp_path / "cupfilt")
    return Install(tmp_path)


def test_unrelated_changes_compile_nothing(install):
    install.edit("_constants.py", "UNUSED = 1", "UNUSED = 2")
    install.edit("_steps.py", "@step", "# A comment.\n@step")
    install.edit("runtime/progress.py", "_QUIET_SECONDS", "_SILENT_SECONDS")
    os.utime(install.package / "_tiny.py", (1e9, 1e9))
    assert install.run() == (VALUES, [])


def test_a_change_reaches_the_kernels_that_use_it(install):
    files = install.files()
    install.edit("_steps.py", "2 * x", "3 * x")
    values = VALUES | {"by_step": 36, "by_kernel": 37}
    assert install.run() == (values, ["by_step", "by_kernel"])

    install.edit("_constants.py", "10", "20")
    install.edit("_tuples.py", "left: int\n    right: int", "right: int\n    left: int")
    install.edit("runtime/jit.py", "builder.ctpop", "builder.neg")
    values |= {"by_constant": 32, "by_intrinsic": -12, "by_tuple": 2}
    assert install.run() == (values, ["by_constant", "by_intrinsic", "by_tuple"])
    assert install.files() == files


def test_options_count(install):
    install.edit("runtime/jit.py", "forceinline=True", "forceinline=False")
    assert install.run() == (VALUES, ["by_constant", "by_step", "by_kernel"])
    install.edit("runtime/jit.py", '"nogil": True', '"nogil": False')
    assert install.run() == (VALUES, ALL)


@pytest.mark.parametrize("setting", [{"NUMBA_CPU_NAME": "generic"}, {"NUMBA_BOUNDSCHECK": "1"}])
def test_other_machines_and_settings_have_their_own_files(install, setting):
    assert install.run(**setting) == (VALUES, ALL)
    assert len(install.files()) == 2 * len(ALL)


def test_damaged_files_are_rebuilt(install):
    empty, cut, garbage, flipped, mixed_up = install.files()
    mixed_up.write_bytes(empty.read_bytes())
    empty.write_bytes(b"")
    cut.write_bytes(cut.read_bytes()[:-100])
    garbage.write_bytes(bytes(range(256)) * 20)
    content = bytearray(flipped.read_bytes())
    content[500] ^= 1  # within the machine code, where unpickling notices nothing
    flipped.write_bytes(content)
    assert install.run() == (VALUES, ALL)
    assert install.run() == (VALUES, [])


@pytest.mark.skipif(sys.platform == "win32", reason="caps the size of files")
def test_files_that_cannot_be_written_are_done_without(install):
    blocked, *others = install.files()
    for file in blocked, *others:
        file.unlink()
    blocked.mkdir()
    full_disk = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500))"
    assert install.run(full_disk) == (VALUES, ALL)
    assert install.files() == [blocked]


def test_a_process_from_before_an_upgrade_leaves_no_wrong_code(install):
    for file in install.files():
        file.unlink()
    upgrade = "open('cupfilt/_constants.py', 'w').write('OFFSET = 100')"
    assert install.run(upgrade) == (VALUES, ALL)
    assert install.run() == (VALUES | {"by_constant": 112}, ["by_constant"])


def test_two_versions_compile_at_once(install):
    for file in install.files():
        file.unlink()
    other_version = "from cupfilt import _steps; _steps.OFFSET = 20"
    one, other = install.start(), install.start(other_version)
    assert (one()[0], other()[0]) == (VALUES, VALUES | {"by_constant": 32})
    assert install.run() in [(VALUES, []), (VALUES, ["by_constant"])]
    assert len(install.files()) == len(ALL)


def test_numbas_own_cache_is_ignored_and_removed(install):
    files = install.files()
    for file in files:
        file.unlink()
    numbas_own = """
import numba
from cupfilt import _steps
_steps.OFFSET = 20
for name in {names}:
    setattr(_tiny, name, numba.njit(cache=True)(getattr(_tiny, name).py_func))
"""
    assert install.run(numbas_own.format(names=ALL))[0]["by_constant"] == 32
    install.files("by_step-*.py")[-1].write_bytes(b"")
    assert install.run() == (VALUES, ALL)
    assert install.files() == files


def test_the_oldest_files_make_way(install):
    kept = install.files()
    for i in range(300):
        file = kept[0].with_name(f"_tiny.renamed{i}.0123.cupfilt.nbi")
        file.touch()
        os.utime(file, (1e9 + i, 1e9 + i))
    kept[0].unlink()
    assert install.run() == (VALUES, ["by_constant"])
    assert len(install.files()) == 256 and install.files("by_") == kept
    assert install.files("renamed299") and not install.files("renamed0")


def test_the_folder_can_be_chosen(install, tmp_path):
    assert install.run(NUMBA_CACHE_DIR=str(tmp_path / "chosen")) == (VALUES, ALL)
    assert len(list(tmp_path.glob("chosen/*/_tiny.*.nbi"))) == len(ALL)


@pytest.mark.skipif(sys.platform != "linux", reason="moves the user's cache folder")
def test_a_read_only_install(install, tmp_path):
    blocked = install.package / "__pycache__"
    shutil.rmtree(blocked)
    blocked.touch()  # a file in a folder's place stops even root
    assert install.run(XDG_CACHE_HOME=str(tmp_path / "home")) == (VALUES, ALL)
    assert len(list(tmp_path.glob("home/numba/*/_tiny.*.nbi"))) == len(ALL)
    (tmp_path / f"cupfilt-{os.getuid()}").touch()
    assert install.run(XDG_CACHE_HOME=str(blocked), TMPDIR=str(tmp_path)) == (VALUES, ALL)


def test_a_kernel_that_cannot_be_followed_is_not_cached(install):
    enumeration = "import enum\nclass Size(enum.IntEnum):\n    TWO = 2\n@step\ndef twice"
    install.edit("_steps.py", "@step\ndef twice", enumeration)
    install.edit("_steps.py", "2 * x", "Size.TWO.value * x")
    assert install.run() == (VALUES, ["by_step", "by_kernel"])
    install.edit("_steps.py", "TWO = 2", "TWO = 3")
    assert install.run()[0]["by_step"] == 36


def test_compiling_can_be_switched_off(install):
    assert install.run("del _tiny.by_intrinsic", NUMBA_DISABLE_JIT="1")[0]["by_kernel"] == 25


TOGETHER = """
import os, time
open(f"ready{os.getpid()}", "w").close()
while sum(name.startswith("ready") for name in os.listdir()) < 3:
    time.sleep(0.005)
"""


def test_of_processes_that_start_together_one_compiles_each_kernel(install):
    for file in install.files():
        file.unlink()
    outcomes = [wait() for wait in [install.start(TOGETHER) for _ in range(3)]]
    assert [values for values, _ in outcomes] == [VALUES] * 3
    assert sorted(name for _, compiled in outcomes for name in compiled) == sorted(ALL)


def test_a_failure_to_compile_keeps_nobody_waiting(install):
    failing = """
import contextlib, filelock, numba
with contextlib.suppress(numba.TypingError):
    _tiny.by_tuple(1)
filelock.FileLock(_tiny.by_tuple.stats.cache_path + "/_tiny.by_tuple.lock").acquire(timeout=0)
"""
    assert install.run(failing) == (VALUES, ["by_tuple"])


def test_code_is_read_from_a_folder_that_cannot_be_written(install, tmp_path):
    denied = """
import tempfile
def deny(*_, dir=None, usual=tempfile.TemporaryFile):
    if "__pycache__" in str(dir):
        raise PermissionError(dir)
    return usual(dir=dir)
tempfile.TemporaryFile = deny  # with which Numba tries a folder; root may write anywhere
import importlib
importlib.reload(_tiny)
assert "__pycache__" not in _tiny.by_step.stats.cache_path
"""
    assert install.run(denied, XDG_CACHE_HOME=str(tmp_path / "home")) == (VALUES, [])
