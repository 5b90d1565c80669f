"""The text, HTML and JSON of a `Validation`."""

from typing import TYPE_CHECKING, Any

from cupfilt.results.wording import markup

if TYPE_CHECKING:
    from cupfilt.results.validation import Validation


def text(found: "Validation") -> str:
    lines = [f"skipped {name}: {reason}" for name, reason in found.skipped.items()]
    if found.agree:
        lines.append(
            f"{len(found.backends)} backends agree ({', '.join(found.backends)}): the same "
            "barcodes, cup-length functions, cup modules, toroidal intervals and, over Z/2, "
            "Steenrod barcodes; cocycles valid"
        )
    if found.without_core:
        lines.append("the ring was also computed on the whole skeleton, without the core")
    else:
        lines.append("the whole skeleton is too large: products were decided on the core alone")
    return "\n".join([*lines, *(f"DIFFERENT: {x}" for x in found.differences)])


def html(found: "Validation") -> str:
    return markup.paragraphs(text(found).splitlines())


def record(found: "Validation") -> dict[str, Any]:
    return {
        "agree": found.agree,
        "backends": list(found.backends),
        "skipped": dict(found.skipped),
        "differences": list(map(str, found.differences)),
        "without_core": found.without_core,
    }
