"""Kernels on disk, as new processes find them, in a copy of the package with some tiny ones added.

Most tests run twice: with the loader, and as on a platform where Numba runs the kernels.
"""

import multiprocessing
import os
import shutil
import sys
from pathlib import Path

import pytest

import cupfilt
from cupfilt.runtime.loader import targets
from tests.runtime import forked

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the processes are forked")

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
from cupfilt._steps import shift, twice
from cupfilt._tuples import Pair
from cupfilt.runtime.jit import bit_count, kernel

@kernel
def by_constant(x: int) -> int:
    return shift(x)

@kernel
def by_step(x: int) -> int:
    return twice(x)

@kernel
def by_intrinsic(x: int) -> int:
    return bit_count(x)

@kernel
def by_tuple(pair: Pair) -> int:
    return pair.left

@kernel
def by_kernel(x: int) -> int:
    return by_step(x) + 1
""",
}
SCRIPT = """
import platform
from numba.core import event
{platform}
from cupfilt import _tiny
from cupfilt._tuples import Pair
from cupfilt.runtime import compiler, loader
{before}
values, compiled = {{}}, []
for name, kernel in vars(_tiny).items():
    if name.startswith("by_"):
        with event.install_recorder("numba:compile") as compiling:
            values[name] = kernel(Pair(1, 2) if name == "by_tuple" else 12)
        compiled += [name] if compiling.buffer else []
outcome = values, compiled
"""
VALUES = {"by_constant": 22, "by_step": 24, "by_intrinsic": 2, "by_tuple": 1, "by_kernel": 25}
ALL = list(VALUES)
PLATFORMS = {"loader": "", "numba": "platform.machine = lambda: 'untested'"}
with_the_loader = pytest.mark.parametrize("original", ["loader"], indirect=True)


class Install:
    """A copy of the package."""

    def __init__(self, folder, platform):
        self.folder, self.package, self.platform = folder, folder / "cupfilt", platform

    def start(self, before="", **variables):
        """A function that waits for what each kernel gave, and which ones were compiled."""
        script = SCRIPT.format(platform=PLATFORMS[self.platform], before=before)
        variables = {"XDG_CACHE_HOME": str(self.folder / "home")} | variables
        context = multiprocessing.get_context("forkserver")
        context.set_forkserver_preload([forked.__name__])
        ours, theirs = context.Pipe()
        context.Process(target=forked.run, args=(script, self.folder, variables, theirs)).start()
        return lambda: ours.recv()

    def run(self, before="", **variables):
        return self.start(before, **variables)()

    def edit(self, name, old, new):
        """Change a file but not its time."""
        file = self.package / name
        text, before = file.read_text(), file.stat()
        assert old in text
        file.write_text(text.replace(old, new))
        os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))

    def files(self, folder="cupfilt/compiled"):
        return sorted(x for x in self.folder.glob(f"{folder}/_tiny.*") if x.suffix != ".lock")

    def forget(self):
        for file in self.files():
            file.unlink()


@pytest.fixture(scope="module", params=PLATFORMS)
def original(request, tmp_path_factory):
    if request.param == "loader" and not targets():
        pytest.skip("the loader is not used on this platform")
    install = Install(tmp_path_factory.mktemp("original"), request.param)
    caches = shutil.ignore_patterns("__pycache__", "compiled")
    shutil.copytree(Path(cupfilt.__file__).parent, install.package, ignore=caches)
    for name, source in SOURCES.items():
        (install.package / name).write_text(source)
    assert install.run() == (VALUES, ALL)
    assert {"numba" in x.suffix for x in install.files()} == {request.param == "numba"}
    return install


@pytest.fixture
def install(original, tmp_path):
    """An install in which every tiny kernel is compiled."""
    shutil.copytree(original.package, tmp_path / "cupfilt")
    return Install(tmp_path, original.platform)


def test_unrelated_changes_compile_nothing(install):
    install.edit("_constants.py", "UNUSED = 1", "UNUSED = 2")
    install.edit("_steps.py", "@step", "# A comment.\n@step")
    install.edit("runtime/progress.py", "_QUIET_SECONDS", "_SILENT_SECONDS")
    assert install.run() == (VALUES, [])


def test_a_change_reaches_the_kernels_that_use_it(install):
    files = install.files()
    install.edit("_steps.py", "2 * x", "3 * x")
    values = VALUES | {"by_step": 36, "by_kernel": 37}
    assert install.run() == (values, ["by_step", "by_kernel"])

    install.edit("_constants.py", "10", "20")
    install.edit("_tuples.py", "left: int\n    right: int", "right: int\n    left: int")
    install.edit("runtime/instructions.py", "builder.ctpop", "builder.neg")
    values |= {"by_constant": 32, "by_intrinsic": -12, "by_tuple": 2}
    assert install.run() == (values, ["by_constant", "by_intrinsic", "by_tuple"])
    assert install.files() == files


@with_the_loader
def test_the_options_of_the_compiler_count(install):
    install.edit("runtime/compiler.py", '"error_model": "numpy"', '"error_model": "python"')
    assert install.run() == (VALUES, ALL)


@with_the_loader
def test_bytecode_that_is_older_than_its_file_is_not_compiled(install):
    stale = "from cupfilt import _steps; _steps.twice.__code__ = (lambda x: 5 * x).__code__"
    install.forget()
    assert install.run(stale + ".replace(co_name='twice')") == (VALUES, ALL)


@with_the_loader
def test_code_for_a_newer_processor_is_not_run(install):
    older = "loader.targets = lambda: ('x86-64',)"
    for file in install.files():
        shutil.copy(file, file.with_suffix(".x86-64"))
    assert install.run(older) == (VALUES, ALL if len(targets()) > 1 else [])


@with_the_loader
def test_generic_code_serves_every_processor(install):
    install.forget()
    assert install.run(NUMBA_CPU_NAME="generic") == (VALUES, ALL)
    assert {file.suffix for file in install.files()} == {".x86-64"}
    assert install.run() == (VALUES, [])


@with_the_loader
@pytest.mark.parametrize(
    "obstacle",
    [
        "loader.outside_symbols = lambda code: ['no_such_symbol']",
        "compiler.flattened = lambda types: [float, float]",
        "loader._HEADER += 8",
        "import os; os.environ['NUMBA_BOUNDSCHECK'] = '1'",
    ],
)
def test_numba_runs_what_the_loader_cannot(install, obstacle):
    install.forget()
    assert install.run(obstacle) == (VALUES, ALL)
    assert sum("numba" in file.suffix for file in install.files()) == len(ALL)
    assert install.run(obstacle) == (VALUES, [])


def test_damaged_files_are_rebuilt(install):
    empty, cut, garbage, flipped, mixed_up = install.files()
    mixed_up.write_bytes(empty.read_bytes())
    empty.write_bytes(b"")
    cut.write_bytes(cut.read_bytes()[:-100])
    garbage.write_bytes(bytes(range(256)) * 20)
    content = bytearray(flipped.read_bytes())
    content[100] ^= 1
    flipped.write_bytes(content)
    assert install.run() == (VALUES, ALL)
    assert install.run() == (VALUES, [])


def test_files_that_cannot_be_written_are_done_without(install):
    blocked = install.files()[0]
    install.forget()
    blocked.mkdir()
    full_disk = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (200, 200))"
    assert install.run(full_disk) == (VALUES, ALL)
    assert install.files() == [blocked]


@with_the_loader
def test_a_process_from_before_an_upgrade_leaves_no_wrong_code(install):
    install.forget()
    upgrade = "text = open('cupfilt/_steps.py').read().replace('x + OFFSET', 'x + 100')\n"
    assert install.run(upgrade + "open('cupfilt/_steps.py', 'w').write(text)") == (VALUES, ALL)
    assert install.run() == (VALUES | {"by_constant": 112}, ["by_constant"])


@with_the_loader
def test_two_versions_compile_at_once(install):
    install.forget()
    other_version = "from cupfilt import _steps; _steps.OFFSET = 20"
    one, other = install.start(), install.start(other_version)
    assert (one()[0], other()[0]) == (VALUES, VALUES | {"by_constant": 32})
    assert install.run() in [(VALUES, []), (VALUES, ["by_constant"])]
    assert len(install.files()) == len(ALL)


def test_a_chosen_folder_gets_what_the_package_lacks(install):
    install.files()[0].unlink()
    chosen = {"NUMBA_CACHE_DIR": str(install.folder / "chosen")}
    assert install.run(**chosen) == (VALUES, ["by_constant"])
    assert len(install.files("chosen/*")) == 1 and install.run(**chosen) == (VALUES, [])


@with_the_loader
def test_a_read_only_install(install):
    blocked = install.package / "compiled"
    shutil.rmtree(blocked)
    blocked.touch()  # a file in a folder's place stops even root
    assert install.run() == (VALUES, ALL)
    assert len(install.files("home/numba/*")) == len(ALL)
    temporary = f"import tempfile; tempfile.tempdir = {str(install.folder)!r}"
    assert install.run(temporary, XDG_CACHE_HOME=str(blocked)) == (VALUES, ALL)
    assert len(install.files("cupfilt-*/*")) == len(ALL)
    (install.folder / f"cupfilt-{os.getuid()}").chmod(0o777)  # others could have written there
    assert install.run(temporary, XDG_CACHE_HOME=str(blocked)) == (VALUES, ALL)


@with_the_loader
def test_a_kernel_that_cannot_be_followed_is_not_kept(install):
    enumeration = "import enum\nclass Size(enum.IntEnum):\n    TWO = 2\n@step\ndef twice"
    install.edit("_steps.py", "@step\ndef twice", enumeration)
    install.edit("_steps.py", "2 * x", "Size.TWO.value * x")
    assert install.run() == (VALUES, ["by_step", "by_kernel"])
    install.edit("_steps.py", "TWO = 2", "TWO = 3")
    assert install.run()[0]["by_step"] == 36


@with_the_loader
def test_a_child_that_is_forked_while_a_kernel_loads_can_load_one(install):
    forking = """
import os, signal, threading, time
has_begun, load = threading.Event(), loader.load
loader.load = lambda *given: has_begun.set() or time.sleep(0.1) or load(*given)
threading.Thread(target=_tiny.by_kernel, args=[1]).start()
has_begun.wait()
if (child := os.fork()) == 0:
    signal.alarm(20)
    os._exit(_tiny.by_step(2))
_tiny.by_child = lambda x: os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
"""
    assert install.run(forking)[0]["by_child"] == 4


def test_settings_at_their_defaults_change_nothing(install):
    assert install.run(NUMBA_BOUNDSCHECK="0", NUMBA_OPT="3") == (VALUES, [])


def test_compiling_can_be_switched_off(install):
    install.forget()
    assert install.run(NUMBA_DISABLE_JIT="1") == (VALUES, [])


TOGETHER = """
import os, time
open(f"ready{os.getpid()}", "w").close()
while sum(name.startswith("ready") for name in os.listdir()) < 3:
    time.sleep(0.005)
"""


def test_of_processes_that_start_together_one_compiles_each_kernel(install):
    install.forget()
    outcomes = [wait() for wait in [install.start(TOGETHER) for _ in range(3)]]
    assert [values for values, _ in outcomes] == [VALUES] * 3
    assert sorted(name for _, compiled in outcomes for name in compiled) == sorted(ALL)


@with_the_loader
def test_a_failure_to_compile_keeps_nobody_waiting(install):
    install.edit("_tiny.py", "pair.left", "pair.middle")
    failing = """
import contextlib, filelock, numba
with contextlib.suppress(numba.TypingError):
    vars(_tiny).pop("by_tuple")(Pair(1, 2))
filelock.FileLock("cupfilt/compiled/_tiny.by_tuple.lock").acquire(timeout=0)
"""
    assert install.run(failing)[1] == []
