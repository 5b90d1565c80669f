"""Compile any kernels that the install lacks, so that no later job waits for that."""

import os
import time
from argparse import ArgumentParser, Namespace

from cupfilt.cli.flags import Flags, given
from cupfilt.compiling import compile_kernels, every_kernel
from cupfilt.escaping import visible
from cupfilt.runtime.kernel_files import kept_in

EXAMPLES = ["cupfilt compile"]


def add_flags(parser: ArgumentParser) -> None:
    Flags(parser, compile_kernels).add_shared("n_jobs")


def run(options: Namespace) -> None:
    start = time.monotonic()
    count = compile_kernels(**given(options, compile_kernels))
    kernels, seconds = every_kernel(), time.monotonic() - start
    work = f"{count} were compiled in {seconds:.0f} s" if count else "none needed compiling"
    print(f"All {len(kernels)} kernels are ready; {work}.")
    if count:
        folder = os.path.commonpath([kept_in(kernel.__wrapped__) or "" for kernel in kernels])
        print(f"They are kept under {visible(folder)}")
