import runpy
import subprocess
import sys

import pytest

from cupfilt.compiling import every_kernel
from cupfilt.runtime.fingerprints import UnknownValueError, fingerprint

HEADER = (
    "from collections import namedtuple\nimport os\nimport numpy as np\n"
    "from cupfilt.runtime.jit import large_step, step\n"
    "from cupfilt.runtime.signatures import Int32s, Int64s\n"
)
F = "\n@step\ndef f() -> int:\n    return "
TEMPLATES = {
    "an array": f"A = np.arange(5000); A[2500] = ?{F}A",
    "a width": f"A = np.zeros(1, 'i?')[0]{F}A",
    "a type": f"A = np.dtype('i?').type{F}A(0)",
    "a nested tuple": f"A = (0, (0, ?)){F}A",
    "a default": f"A = ?\n@step\ndef g(x=A): return x{F}g()",
    "a field's default": f"A = namedtuple('A', 'x', defaults=[?]){F}A()",
    "a field's name": f"A = namedtuple('A', 'x?')(0){F}A",
    "an inner function": f"A = ?{F}(lambda: A)()",
    "recursion": f"@step\ndef g(): return f() + ?{F}g()",
    "a line after a comment": f"{F}(0 +\n# A comment.\n    ?)",
    "inlining": f"mark = (step, large_step)[? - 1]\n@mark\ndef g(): return 0{F}g()",
    "a signature": "A = (Int32s, Int64s)[? - 1]\n@step\ndef f(x: A) -> None: pass",
}


def fingerprint_of(source, path):
    path.write_text(HEADER + source)
    return fingerprint(runpy.run_path(str(path))["f"])


@pytest.mark.parametrize("name", TEMPLATES)
def test_a_change_shows(name, tmp_path):
    sources = (TEMPLATES[name].replace("?", x) for x in "112")
    one, again, other = (fingerprint_of(x, tmp_path / f"{i}.py") for i, x in enumerate(sources))
    assert one == again != other


@pytest.mark.parametrize("source", [f"{F}os.O_RDWR", f"def g(): return 0{F}g()"])
def test_what_cannot_be_followed_is_refused(source, tmp_path):
    with pytest.raises(UnknownValueError):
        fingerprint_of(source, tmp_path / "example.py")


def test_every_kernel_has_one_fingerprint_in_all_processes(monkeypatch):
    script = """
from cupfilt.compiling import every_kernel
from cupfilt.runtime.fingerprints import fingerprint
print(*(fingerprint(kernel.__wrapped__).hex() for kernel in every_kernel()))
"""
    monkeypatch.setenv("PYTHONHASHSEED", "1")
    theirs = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert sorted(theirs) == sorted(fingerprint(x.__wrapped__).hex() for x in every_kernel())
