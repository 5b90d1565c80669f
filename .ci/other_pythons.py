"""Print the version and the path of the oldest and the newest Python, unless that is this one.

Interpreters are sought on the PATH and among those of pyenv and uv. One counts if cupfilt supports
it and it can make a virtual environment.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

_OLDEST_SUPPORTED = 3, 10
_PROBE = "import ensurepip, sys, venv; print(*sys.version_info[:2])"


def candidates() -> list[Path]:
    """List the files that are named like an interpreter of Python 3."""
    home = Path.home()
    pyenv = Path(os.environ.get("PYENV_ROOT", home / ".pyenv"))
    folders = [*pyenv.glob("versions/*/bin"), *home.glob(".local/share/uv/python/*/bin")]
    folders += map(Path, os.get_exec_path())
    found = (path for folder in folders for path in sorted(folder.glob("python3*")))
    return [path for path in found if re.fullmatch(r"python3(\.\d+)?", path.name)]


def main() -> None:
    usual = sys.version_info[:2]
    pythons: dict[tuple[int, ...], Path] = {usual: Path(sys.executable)}
    for path in candidates():
        try:
            answer = subprocess.run([path, "-c", _PROBE], capture_output=True, check=True)
        except (OSError, subprocess.CalledProcessError):  # such as a shim of an inactive version
            continue
        if (version := tuple(map(int, answer.stdout.split()))) >= _OLDEST_SUPPORTED:
            pythons.setdefault(version, path)
    for version in sorted({min(pythons), max(pythons)} - {usual}):
        print(".".join(map(str, version)), pythons[version])


if __name__ == "__main__":
    main()
