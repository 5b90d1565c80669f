"""The text, HTML and JSON of a `Validation`: a row for each backend, and what was compared."""

from __future__ import annotations

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from cupfilt.results.wording import markup

if TYPE_CHECKING:
    from cupfilt.results.validation import Validation

_COLUMNS = "backend", "verdict", "seconds", "by its own code"


def _rows(found: Validation) -> list[tuple[str, str, str, str]]:
    """Return a row for each backend that ran, and then for each that was skipped."""
    rows = []
    for check in found.checks:
        verdict = (
            "DIFFERENT" if not check.agrees else "reference" if check.is_reference else "agrees"
        )
        within = f", within {check.tolerance:g}" if check.tolerance else ""
        rows.append((check.name, verdict, f"{check.seconds:.2f}", check.confirms + within))
    return rows + [(name, "skipped", "", reason) for name, reason in found.skipped.items()]


def _summary(found: Validation) -> list[str]:
    """Return the sentences under the table: the verdict, what was proved, and each difference."""
    lines = []
    if found.agree:
        lines.append(f"{len(found.backends)} backends agree ({', '.join(found.backends)}).")
    if len(found.compared) > 1:
        rings = f"the rings of {', '.join(found.results)}"
        if len(found.results) == 1:
            rings = f"the ring of {', '.join(found.results)} alone, with and without the core"
        lines.append(
            f"Compared: the barcodes; and for {rings}, the {', '.join(found.compared[1:])}."
        )
    elif found.compared:
        lines.append("Compared: the barcodes alone.")
    if found.without_core:
        lines.append("The ring was also computed on the whole skeleton, without the core.")
    elif found.results:
        lines.append("The whole skeleton is too large: products were decided on the core alone.")
    if proved := [text for text, is_proved in found.products.items() if is_proved]:
        lines.append(
            f"Proved by the plain check, on listed cocycles and a cycle: {', '.join(proved)}."
        )
    if large := [text for text, is_proved in found.products.items() if not is_proved]:
        lines.append(f"Too large for the plain check: {', '.join(large)}.")
    return [*lines, *(f"DIFFERENT: {x}" for x in found.differences)]


def text(found: Validation) -> str:
    """Return the table in aligned columns, and the sentences under it."""
    rows = [_COLUMNS, *_rows(found)]
    width = max(len(row[0]) for row in rows)
    table = [
        f"{name:{width}}  {verdict:9}  {time:>7}  {rest}" for name, verdict, time, rest in rows
    ]
    return "\n".join([*table, *_summary(found)])


def html(found: Validation) -> str:
    """Return the table, and the sentences under it as paragraphs."""
    rows = _rows(found)
    return markup.table("Backends", _COLUMNS, rows, len(rows)) + markup.paragraphs(_summary(found))


def record(found: Validation) -> dict[str, Any]:
    """Return all but the results, as plain JSON values."""
    return {
        "agree": found.agree,
        "backends": list(found.backends),
        "skipped": dict(found.skipped),
        "differences": list(map(str, found.differences)),
        "without_core": found.without_core,
        "checks": list(map(asdict, found.checks)),
        "compared": list(found.compared),
        "products": dict(found.products),
    }
