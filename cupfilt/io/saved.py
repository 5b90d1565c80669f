"""Saved results: a zip of one JSON document and plain arrays, as in docs/saved-files.md."""

import json
import math
import zipfile
from collections.abc import Sequence
from typing import Any

import numpy as np

from cupfilt._version import __version__
from cupfilt.algebra.cochain import Cochain
from cupfilt.algebra.field import check_prime
from cupfilt.algebra.labels import label_array, number_labels_in
from cupfilt.errors import InputError, TooLargeError
from cupfilt.parsing.containers import open_member
from cupfilt.results import (
    Bar,
    Combination,
    CupLengthResult,
    MasseyProduct,
    Product,
    ToroidalInterval,
    TorusReport,
)
from cupfilt.results.bars import give_names
from cupfilt.results.torus import is_brief
from cupfilt.results.wording.phrases import json_death, json_label
from cupfilt.runtime.checks import check_degree, check_torus_dimension
from cupfilt.runtime.files import PathLike, atomic_write
from cupfilt.runtime.language import setting
from cupfilt.runtime.limits import check_memory

VERSION = 2
Saved = CupLengthResult | TorusReport
_BYTES_PER_BYTE = {"result.json": 25, "vertices.i32": 5, "coefficients.i32": 3}
"""The most memory that each member takes when opened: as Python's lists, or as wider integers."""


def save(result: Saved, path: PathLike, *, cocycles: bool = True) -> None:
    """Write a result or a torus report to a file. On failure, nothing changes.

    Args:
        result: A result of `cup_length`, or a report of `detect_torus`.
        path: The file, which is replaced if it exists.
        cocycles: Whether to save the cocycles. Without them the file is small and quickly written,
            but its bars open with no `cocycle`, and its toroidal intervals with no `classes`.

    Raises:
        InputError: If it is no such result, its labels can't be saved, or the file can't be
            written.
        TooLargeError: If listing the cocycles would need more memory than is allowed.
    """
    if not isinstance(result, CupLengthResult | TorusReport):
        raise InputError(f"only a result or a torus report can be saved, not {type(result)}")
    try:
        _write(result, path, cocycles)
    except (TooLargeError, MemoryError) as error:
        advice = f"save with {setting('cocycles', False)}"
        raise TooLargeError(
            f"saving failed: {str(error) or 'out of memory'}; or {advice}"
        ) from None
    except InputError as error:
        raise InputError(f"saving failed: {error}") from None


def _write(result: Saved, path: PathLike, cocycles: bool) -> None:
    places = {bar: i for i, bar in enumerate(result.bars)}
    cochains: list[Cochain] = []

    def cochain(x: Cochain | None) -> int | None:
        if x is None or not cocycles:
            return None
        cochains.append(x)
        return len(cochains) - 1

    def terms(combination: Combination) -> list[list[int]]:
        return [[places.setdefault(bar, len(places)), c] for bar, c in combination]

    def products(found: Sequence[Product | MasseyProduct]) -> list[list[Any]]:
        return [
            [
                *_ends(x.birth, x.death),
                [places[f] for f in x.factors],
                terms(x.expansion),
                x.cut_off,
            ]
            for x in found
        ]

    head: dict[str, Any] = {"format": "cupfilt", "version": VERSION, "cupfilt": __version__}
    head |= {"numpy": np.__version__, "coeff": result.coeff, "backend": result.backend}
    head |= {"source": dict(result.source), "listed": len(result.bars)}
    if isinstance(result, CupLengthResult):
        head |= {"kind": "cup_length", "max_dim": result.max_dim}
        head["min_persistence"] = result.min_persistence
        head["horizon"] = json_death(result.horizon)
        head["products"] = products(result.products)
        head["massey"] = None if result.massey is None else products(result.massey)
        head["steenrod"] = [
            [k, [[_ends(*bar) for bar in bars.tolist()] for bars in barcode]]
            for k, barcode in result.steenrod.items()
        ]
        head["modules"] = [
            [*key, [_ends(*bar) for bar in bars.tolist()]] for key, bars in result.modules.items()
        ]
    else:
        head |= {"kind": "torus", "dim": result.dim}
        head["squares"] = [_ends(*ends) for ends in result.squares]
        head["intervals"] = [
            [
                *_ends(x.birth, x.death),
                [cochain(z) for z in x.classes] if cocycles else [],
                [terms(z) for z in x.combinations],
                None if x.guaranteed is None else _ends(*x.guaranteed),
                x.cut_off,
                x.brief,
            ]
            for x in result.intervals
        ]
    head["bars"] = [
        [x.degree, *_ends(x.birth, x.death), cochain(x.cocycle), x.cut_off, x.name] for x in places
    ]
    head["cochains"] = [[x.degree, len(x.coefficients)] for x in cochains]
    vertices = [x.simplices.ravel() for x in cochains]
    labels = number_labels_in(vertices) if vertices else np.empty(0)
    head["labels"] = [json_label(label) for label in labels.tolist()]
    try:
        document = json.dumps(head, allow_nan=False)
    except (TypeError, ValueError) as error:
        raise InputError(f"the labels or settings can't be saved: {error}") from None
    arrays = {"vertices.i32": vertices, "coefficients.i32": [x.coefficients for x in cochains]}
    packing: dict[str, Any] = {"compression": zipfile.ZIP_DEFLATED, "compresslevel": 1}
    with atomic_write(path) as file, zipfile.ZipFile(file, "w", **packing) as archive:
        archive.writestr("result.json", document)
        for name, parts in arrays.items():
            with archive.open(name, "w", force_zip64=True) as member:
                for part in parts:
                    member.write(part.astype("<i4", copy=False).tobytes())


def load(path: PathLike) -> Saved:
    """Read what `save` wrote, in this or any earlier release.

    Args:
        path: The file.

    Returns:
        The `CupLengthResult` or `TorusReport` that was saved.

    Raises:
        InputError: If the file can't be read, is damaged, is no saved result, or has a newer
            format.
        TooLargeError: If it would unpack to more memory than is allowed.
    """
    try:
        with zipfile.ZipFile(path) as archive:
            sizes = (x.file_size * _BYTES_PER_BYTE.get(x.filename, 0) for x in archive.infolist())
            check_memory(sum(sizes), f"opening {path}")
            head = json.loads(_unpacked(archive, "result.json"))
            if head["format"] != "cupfilt" or head["version"] < 1:
                raise ValueError("another format")
            if head["version"] <= VERSION:
                if head["version"] == 1:
                    _upgrade_from_1(head)
                names = "vertices.i32", "coefficients.i32"
                return _result(head, *(np.frombuffer(_unpacked(archive, x), "<i4") for x in names))
    except (TooLargeError, MemoryError):
        raise
    except (FileNotFoundError, PermissionError, IsADirectoryError) as error:
        raise InputError(f"can't read {path}: {error.strerror}") from None
    except Exception as error:  # damage shows as any of a dozen kinds
        raise InputError(f"{path} is damaged, or not a saved cupfilt result ({error!r})") from None
    raise InputError(
        f"{path} has format version {head['version']}, newer than {VERSION}: upgrade cupfilt"
    )


def _unpacked(archive: zipfile.ZipFile, name: str) -> bytes:
    """No more than the archive announces, which is what was measured."""
    return open_member(archive, name).read(archive.getinfo(name).file_size + 1)


def _upgrade_from_1(head: dict[str, Any]) -> None:
    """Version 1 had only 2-tori, no horizon, and no marks on cut-off bars or brief intervals."""
    has_threshold = head["source"].get("threshold") is not None
    head["bars"] = [[*bar, has_threshold and bar[2] is None, ""] for bar in head["bars"]]
    has_distances = "metric" in head["source"]
    for record in head.get("intervals", ()):
        record.append(has_distances and is_brief(*_interval(*record[:2])))
    head |= {"dim": 2, "horizon": None, "squares": [], "massey": None, "steenrod": []}


def _result(head: dict[str, Any], vertices: np.ndarray, coefficients: np.ndarray) -> Saved:
    coeff = check_prime(head["coeff"])
    labels = label_array(map(_decode, head["labels"]))[vertices]
    cochains, at, row = [], 0, 0
    for degree, size in head["cochains"]:
        simplices = labels[at : at + size * (degree + 1)].reshape(size, degree + 1)
        cochains.append(Cochain(simplices, coefficients[row : row + size], coeff))
        at, row = at + simplices.size, row + size
    top = check_degree(head.get("max_dim", 1))
    bars = []
    for degree, birth, death, place, cut_off, name in head["bars"]:
        if check_degree(degree, "a bar's degree") > top:
            raise ValueError(f"a bar of degree {degree}, above {top}")
        cocycle = None if place is None else cochains[place]
        bars.append(Bar(degree, *_interval(birth, death), cocycle, cut_off, str(name)))
    if head["version"] == 1:
        give_names(bars)

    def terms(pairs: list[list[int]]) -> Combination:
        return tuple((bars[i], int(c)) for i, c in pairs)

    shared = {"bars": tuple(bars[: head["listed"]]), "coeff": coeff}
    common: dict[str, Any] = shared | {"backend": head["backend"], "source": dict(head["source"])}
    if head["kind"] == "torus":
        intervals = tuple(
            ToroidalInterval(
                *_interval(b, d),
                tuple(cochains[i] for i in classes),
                tuple(map(terms, sums)),
                None if sure is None else _interval(*sure),
                cut,
                brief,
            )
            for b, d, classes, sums, sure, cut, brief in head["intervals"]
        )
        common["squares"] = tuple(_interval(*ends) for ends in head["squares"])
        return TorusReport(intervals, dim=check_torus_dimension(head["dim"]), **common)

    def products(kind: Any, records: list[list[Any]]) -> tuple[Any, ...]:
        return tuple(
            kind(*_interval(b, d), tuple(bars[i] for i in factors), terms(expansion), cut)
            for b, d, factors, expansion, cut in records
        )

    common["products"] = products(Product, head["products"])
    common["massey"] = None if head["massey"] is None else products(MasseyProduct, head["massey"])
    common["steenrod"] = {k: list(map(_barcode, barcode)) for k, barcode in head["steenrod"]}
    modules = {(length, degree): _barcode(rows) for length, degree, rows in head["modules"]}
    common["min_persistence"] = float(head["min_persistence"])
    common["horizon"] = math.inf if head["horizon"] is None else float(head["horizon"])
    return CupLengthResult(modules=modules, max_dim=top, **common)


def _barcode(rows: list[list[Any]]) -> np.ndarray:
    return np.array([_interval(*bar) for bar in rows]).reshape(-1, 2)


def _ends(birth: float, death: float) -> list[float | None]:
    return [birth, json_death(death)]


def _interval(birth: float, death: float | None) -> tuple[float, float]:
    return float(birth), math.inf if death is None else float(death)


def _decode(label: Any) -> Any:
    if isinstance(label, dict):
        return frozenset(map(_decode, label["frozenset"]))
    return tuple(map(_decode, label)) if isinstance(label, list) else label
