import subprocess
import sys
from types import ModuleType

import pytest

from cupfilt.compiling import every_kernel
from cupfilt.runtime.fingerprints import fingerprint

HEADER = "from collections import namedtuple\nimport numpy as np\n"
TEMPLATES = {
    "an array": "A = np.arange(5000); A[2500] = ?\ndef f(): return A",
    "a width": "A = np.zeros(1, 'i?')[0]\ndef f(): return A",
    "a type": "A = np.dtype('i?').type\ndef f(): return A(0)",
    "a nested tuple": "A = (0, (0, ?))\ndef f(): return A",
    "a default": "def g(x=?): return x\ndef f(): return g()",
    "a field's default": "A = namedtuple('A', 'x', defaults=[?])\ndef f(): return A()",
    "a field's name": "A = namedtuple('A', 'x?')(0)\ndef f(): return A",
    "a closure": "def make(x): return lambda: x\nf = make(?)",
    "an inner function": "A = ?\ndef f(): return (lambda: A)()",
    "a module's attribute": "other.again = other; other.A = ?\ndef f(): return other.again.A",
    "recursion": "def g(): return f() + ?\ndef f(): return g()",
}


def fingerprint_of(source):
    namespace = {"__name__": "example", "other": ModuleType("other")}
    exec(HEADER + source, namespace)
    return fingerprint(namespace["f"])


@pytest.mark.parametrize("name", TEMPLATES)
def test_a_change_shows(name):
    one, again, other = (fingerprint_of(TEMPLATES[name].replace("?", x)) for x in "112")
    assert one == again != other


def test_every_kernel_has_one_fingerprint_in_all_processes(monkeypatch):
    script = """
from cupfilt.compiling import every_kernel
from cupfilt.runtime.fingerprints import fingerprint
print(*(fingerprint(kernel).hex() for kernel in every_kernel()))
"""
    monkeypatch.setenv("PYTHONHASHSEED", "1")
    theirs = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    ours = {fingerprint(kernel).hex() for kernel in every_kernel()}
    assert sorted(theirs) == sorted(ours)
