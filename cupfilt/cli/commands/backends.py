"""List the backends, and whether they can run."""

from argparse import ArgumentParser, Namespace

from cupfilt.backends import registry

EXAMPLES = ["cupfilt backends"]


def add_flags(parser: ArgumentParser) -> None:
    """Add nothing: this command has no flags."""


def run(options: Namespace) -> None:
    for name, backend in registry.backends().items():
        reason = backend.unavailable()
        print(f"{name:10} {f'unavailable: {reason}' if reason else backend.description}")
