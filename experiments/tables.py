"""Markdown tables."""

from typing import Any


def table(title: str, header: list[Any], rows: list[list[Any]]) -> None:
    print(f"\n### {title}\n")
    for cells in [header, ["---"] * len(header), *rows]:
        print("| " + " | ".join(map(str, cells)) + " |", flush=True)
