"""The build of a wheel, on a copy of the package that has one kernel."""

import shutil
import subprocess
import sys
import zipfile
from importlib.metadata import requires

import pytest
from packaging.requirements import Requirement

from cupfilt.compiling import BUILT_TARGETS
from cupfilt.runtime.loader import targets
from tests.pages import ROOT

KERNEL = "from cupfilt.runtime.jit import kernel\n\n@kernel\ndef one(x: int) -> int:\n    return "


def python(folder, script):
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=folder, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done


def installed(folder, result):
    """Build a wheel whose kernel returns `result`, and unpack it."""
    caches = shutil.ignore_patterns("__pycache__", "compiled")
    shutil.copytree(ROOT / "cupfilt", folder / "cupfilt", ignore=caches)
    for name in "pyproject.toml", "build_backend.py", "README.md":
        shutil.copy(ROOT / name, folder)
    for file in folder.glob("cupfilt/*/**/_[a-z]*.py"):
        file.unlink()
    (folder / "cupfilt/runtime/_one.py").write_text(KERNEL + result)
    python(folder, "import build_backend; build_backend.build_wheel('dist')")
    [wheel] = folder.glob("dist/*.whl")
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(folder / "site")
    return folder / "site"


@pytest.mark.skipif(not targets(), reason="nothing is built on this platform")
def test_a_wheel_runs_without_numba_on_old_and_new_processors(tmp_path):
    site = installed(tmp_path, "x + 1")
    names = sorted(x.name for x in site.glob("cupfilt/compiled/*"))
    assert names == sorted(f"runtime._one.one.{target}" for target in BUILT_TARGETS)
    for target in set(BUILT_TARGETS) & set(targets()):
        script = f"""
import sys
sys.modules["numba"] = None
from cupfilt.runtime import _one, loader
loader.targets = lambda: ({target!r},)
print(_one.one(1))
"""
        assert python(site, script).stdout == "2\n"


def test_a_failed_build_still_installs(tmp_path):
    site = installed(tmp_path, "x.no_such_attribute")
    assert (site / "cupfilt/__init__.py").exists() and not (site / "cupfilt/compiled").exists()


def test_the_build_asks_for_the_dependencies_of_the_package():
    needed = {x.name for x in map(Requirement, requires("cupfilt")) if x.marker is None}
    script = "import build_backend; print(*build_backend._NEEDED_TO_COMPILE)"
    assert set(python(ROOT, script).stdout.split()) == needed - {"llvmlite"}
