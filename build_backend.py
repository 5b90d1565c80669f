"""Build the package with setuptools, and compile its kernels into the wheel.

The object files are for Linux on x86-64, and the package ignores them elsewhere. So one wheel
serves every platform and every Python. An editable install builds none: see `cupfilt compile`.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from setuptools import build_meta
from setuptools.build_meta import *  # noqa: F403
from setuptools.command.build_py import build_py

_NEEDED_TO_COMPILE = "numpy", "scipy", "numba", "joblib", "psutil", "filelock"
"""The package's own dependencies, since compiling imports it."""
_WHERE = "sys_platform == 'linux' and platform_machine == 'x86_64'"


def get_requires_for_build_wheel(config_settings: dict[str, str] | None = None) -> list[str]:
    usual = build_meta.get_requires_for_build_wheel(config_settings)
    return [*usual, *(f"{name}; {_WHERE}" for name in _NEEDED_TO_COMPILE)]


class BuildWithKernels(build_py):
    """Copy the package, and compile its kernels. If that fails, they are compiled on first use."""

    def run(self) -> None:
        super().run()
        if self.editable_mode:
            return
        folder = Path(self.build_lib, "cupfilt", "compiled")
        shutil.rmtree(folder, ignore_errors=True)
        script = "import sys; sys.path.insert(0, '.'); import cupfilt.compiling as c; c.build_in()"
        variables = {name: x for name, x in os.environ.items() if not name.startswith("NUMBA_")}
        # Numba then vectorises as for AVX2, whichever machine builds.
        variables |= {"NUMBA_CPU_NAME": "x86-64-v3", "NUMBA_CPU_FEATURES": ""}
        variables |= {"PYTHONDONTWRITEBYTECODE": "1"}
        command = [sys.executable, "-c", script]
        if subprocess.run(command, cwd=self.build_lib, env=variables).returncode:
            shutil.rmtree(folder, ignore_errors=True)
            self.warn("cupfilt's kernels could not be compiled: each will be, on its first use")
