"""Saving results, and loading them again.

A saved result is a zip archive of one JSON document, the *head*, and two arrays of 32-bit integers
that hold the vertices and the coefficients of all cochains. docs/saved-files.md has the layout.
"""

import json
import math
import zipfile
from collections.abc import Hashable
from typing import Any, TypeVar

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
from cupfilt.results.bars import cells_of, give_cells, give_names
from cupfilt.results.torus import is_brief
from cupfilt.results.wording.phrases import json_death, json_label
from cupfilt.runtime.checks import check_degree, check_torus_dimension
from cupfilt.runtime.files import PathLike, atomic_write
from cupfilt.runtime.language import setting
from cupfilt.runtime.limits import check_memory

VERSION = 2
"""The version of the format that `save` writes. `load` reads every version up to this one."""
Saved = CupLengthResult | TorusReport
_AnyProduct = TypeVar("_AnyProduct", Product, MasseyProduct)
_BYTES_PER_BYTE = {"result.json": 25, "vertices.i32": 5, "coefficients.i32": 3}
"""For each member of the archive, the most memory that one of its bytes takes once it is loaded
into Python's lists or into wider integers."""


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


class _Encoder:
    """The encoder of one result's parts as JSON values, which name bars and cochains by position.

    Attributes:
        positions: The position of each bar. The result's own bars come first, and then those that
            have been met only as terms of sums.
        cochains: The cochains that have been met, in order, which are to be written as arrays.
    """

    def __init__(self, result: Saved, cocycles: bool) -> None:
        self.positions = {bar: i for i, bar in enumerate(result.bars)}
        self.cochains: list[Cochain] = []
        self._keeps_cocycles = cocycles

    def cochain(self, cochain: Cochain | None) -> int | None:
        """Keep a cochain for writing, and return its position, or None if it is not saved."""
        if cochain is None or not self._keeps_cocycles:
            return None
        self.cochains.append(cochain)
        return len(self.cochains) - 1

    def terms(self, combination: Combination) -> list[list[int]]:
        """Return a sum of bars as [position, coefficient] pairs. A new bar gets a position."""
        return [[self.positions.setdefault(bar, len(self.positions)), c] for bar, c in combination]

    def product(self, product: Product | MasseyProduct) -> list[object]:
        """Return the record [birth, death, factors, expansion, cut off] of a product."""
        return [
            *_encode_interval(product.birth, product.death),
            [self.positions[factor] for factor in product.factors],
            self.terms(product.expansion),
            product.cut_off,
        ]

    def toroidal_interval(self, interval: ToroidalInterval) -> list[object]:
        """Return the record [birth, death, cochains, sums, guaranteed, cut off, brief]."""
        return [
            *_encode_interval(interval.birth, interval.death),
            [self.cochain(z) for z in interval.classes] if self._keeps_cocycles else [],
            [self.terms(z) for z in interval.combinations],
            None if interval.guaranteed is None else _encode_interval(*interval.guaranteed),
            interval.cut_off,
            interval.brief,
        ]

    def bars(self) -> list[list[object]]:
        """Return the record [degree, birth, death, cochain, cut off, name] of every bar met."""
        return [
            [
                x.degree,
                *_encode_interval(x.birth, x.death),
                self.cochain(x.cocycle),
                x.cut_off,
                x.name,
            ]
            for x in self.positions
        ]


def _cup_length_entries(result: CupLengthResult, encoder: _Encoder) -> dict[str, object]:
    """Return the entries of the head that only a result of `cup_length` has."""
    return {
        "kind": "cup_length",
        "max_dim": result.max_dim,
        "min_persistence": result.min_persistence,
        "horizon": json_death(result.horizon),
        "stopped_by": result.stopped_by,
        "products": [encoder.product(x) for x in result.products],
        "massey": None if result.massey is None else [encoder.product(x) for x in result.massey],
        "steenrod": [[k, list(map(_encode_barcode, x))] for k, x in result.steenrod.items()],
        "modules": [[*key, _encode_barcode(bars)] for key, bars in result.modules.items()],
    }


def _torus_entries(report: TorusReport, encoder: _Encoder) -> dict[str, object]:
    """Return the entries of the head that only a report of `detect_torus` has."""
    return {
        "kind": "torus",
        "dim": report.dim,
        "squares": [_encode_interval(*ends) for ends in report.squares],
        "intervals": [encoder.toroidal_interval(x) for x in report.intervals],
    }


def _write(result: Saved, path: PathLike, cocycles: bool) -> None:
    """Encode a result, with its cocycles if `cocycles` is true, and write its archive."""
    encoder = _Encoder(result, cocycles)
    head: dict[str, object] = {"format": "cupfilt", "version": VERSION, "cupfilt": __version__}
    head |= {"numpy": np.__version__, "coeff": result.coeff, "backend": result.backend}
    head |= {"source": dict(result.source), "listed": len(result.bars)}
    if isinstance(result, CupLengthResult):
        head |= _cup_length_entries(result, encoder)
    else:
        head |= _torus_entries(result, encoder)
    head["bars"] = encoder.bars()  # after the entries above, whose sums may bring in more bars
    head["cells"] = [json_label(cells) for cells in cells_of(list(encoder.positions))]
    head["cochains"] = [[x.degree, len(x.coefficients)] for x in encoder.cochains]
    vertices = [x.simplices.ravel() for x in encoder.cochains]
    labels = number_labels_in(vertices) if vertices else np.empty(0)  # renumbers `vertices`
    head["labels"] = [json_label(label) for label in labels.tolist()]
    _write_archive(path, head, vertices, [x.coefficients for x in encoder.cochains])


def _write_archive(
    path: PathLike,
    head: dict[str, object],
    vertices: list[np.ndarray],
    coefficients: list[np.ndarray],
) -> None:
    """Write the zip archive. `vertices` and `coefficients` have an array for each cochain."""
    try:
        document = json.dumps(head, allow_nan=False)
    except (TypeError, ValueError) as error:
        raise InputError(f"the labels or settings can't be saved: {error}") from None
    arrays = {"vertices.i32": vertices, "coefficients.i32": coefficients}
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
            head = json.loads(_read_member(archive, "result.json"))
            if head["format"] != "cupfilt" or head["version"] < 1:
                raise ValueError("another format")
            if head["version"] <= VERSION:
                if head["version"] == 1:
                    _upgrade_from_1(head)
                names = "vertices.i32", "coefficients.i32"
                return _decode_result(
                    head, *(np.frombuffer(_read_member(archive, x), "<i4") for x in names)
                )
    except (TooLargeError, MemoryError):
        raise
    except (FileNotFoundError, PermissionError, IsADirectoryError) as error:
        raise InputError(f"can't read {path}: {error.strerror}") from None
    except Exception as error:  # damage shows as any of a dozen kinds
        raise InputError(f"{path} is damaged, or not a saved cupfilt result ({error!r})") from None
    raise InputError(
        f"{path} has format version {head['version']}, newer than {VERSION}: upgrade cupfilt"
    )


def _read_member(archive: zipfile.ZipFile, name: str) -> bytes:
    """Return the bytes of a member of the archive.

    Reading stops just past the size that the archive declares, because only that size was checked
    against the memory limit.
    """
    return open_member(archive, name).read(archive.getinfo(name).file_size + 1)


def _upgrade_from_1(head: dict[str, Any]) -> None:
    """Fill in, in place, the entries of the head that version 1 of the format lacks.

    Version 1 has only 2-tori, no horizon, and no marks on cut-off bars or brief intervals.
    """
    has_threshold = head["source"].get("threshold") is not None
    head["bars"] = [[*bar, has_threshold and bar[2] is None, ""] for bar in head["bars"]]
    has_distances = "metric" in head["source"]
    for record in head.get("intervals", ()):
        record.append(has_distances and is_brief(*_decode_interval(*record[:2])))
    head |= {"dim": 2, "horizon": None, "squares": [], "massey": None, "steenrod": []}


def _decode_result(head: dict[str, Any], vertices: np.ndarray, coefficients: np.ndarray) -> Saved:
    """Rebuild a result from its head, and the vertices and coefficients of all its cochains."""
    coeff = check_prime(head["coeff"])
    labels = label_array(map(_decode_label, head["labels"]))[vertices]
    cochains, at, row = [], 0, 0
    for degree, size in head["cochains"]:
        simplices = labels[at : at + size * (degree + 1)].reshape(size, degree + 1)
        cochains.append(Cochain(simplices, coefficients[row : row + size], coeff))
        at, row = at + simplices.size, row + size
    top = check_degree(head.get("max_dim", 1))
    bars = []
    cells = map(_decode_label, head.get("cells") or [None] * len(head["bars"]))
    for (degree, birth, death, place, cut_off, name), ends in zip(head["bars"], cells, strict=True):
        if check_degree(degree, "a bar's degree") > top:
            raise ValueError(f"a bar of degree {degree}, above {top}")
        cocycle = None if place is None else cochains[place]
        bars.append(Bar(degree, *_decode_interval(birth, death), cocycle, cut_off, str(name)))
        give_cells(bars[-1], ends)
    if head["version"] == 1:
        give_names(bars)

    def terms(pairs: list[list[int]]) -> Combination:
        return tuple((bars[i], int(c)) for i, c in pairs)

    shared = {"bars": tuple(bars[: head["listed"]]), "coeff": coeff}
    common: dict[str, Any] = shared | {"backend": head["backend"], "source": dict(head["source"])}
    if head["kind"] == "torus":
        intervals = tuple(
            ToroidalInterval(
                *_decode_interval(b, d),
                tuple(cochains[i] for i in classes),
                tuple(map(terms, sums)),
                None if sure is None else _decode_interval(*sure),
                cut,
                brief,
            )
            for b, d, classes, sums, sure, cut, brief in head["intervals"]
        )
        common["squares"] = tuple(_decode_interval(*ends) for ends in head["squares"])
        return TorusReport(intervals, dim=check_torus_dimension(head["dim"]), **common)

    def products(kind: type[_AnyProduct], records: list[list[Any]]) -> tuple[_AnyProduct, ...]:
        return tuple(
            kind(*_decode_interval(b, d), tuple(bars[i] for i in factors), terms(expansion), cut)
            for b, d, factors, expansion, cut in records
        )

    common["products"] = products(Product, head["products"])
    common["massey"] = None if head["massey"] is None else products(MasseyProduct, head["massey"])
    common["steenrod"] = {k: list(map(_decode_barcode, barcode)) for k, barcode in head["steenrod"]}
    modules = {(length, degree): _decode_barcode(rows) for length, degree, rows in head["modules"]}
    common["min_persistence"] = float(head["min_persistence"])
    common["horizon"] = math.inf if head["horizon"] is None else float(head["horizon"])
    common["stopped_by"] = head.get("stopped_by") and str(head["stopped_by"])
    return CupLengthResult(modules=modules, max_dim=top, **common)


def _encode_barcode(bars: np.ndarray) -> list[list[float | None]]:
    """Return an (n, 2) array of births and deaths as JSON holds it."""
    return [_encode_interval(*bar) for bar in bars.tolist()]


def _decode_barcode(rows: list[list[Any]]) -> np.ndarray:
    """Return saved [birth, death] pairs as an (n, 2) array."""
    return np.array([_decode_interval(*bar) for bar in rows]).reshape(-1, 2)


def _encode_interval(birth: float, death: float) -> list[float | None]:
    """Return an interval as JSON holds it: [birth, death], with None for an infinite death."""
    return [birth, json_death(death)]


def _decode_interval(birth: float, death: float | None) -> tuple[float, float]:
    """Return the birth and death of a saved interval, in which None is an infinite death."""
    return float(birth), math.inf if death is None else float(death)


def _decode_label(label: object) -> Hashable:
    """Return the vertex label that `json_label` encoded, restoring its tuples and frozen sets."""
    if isinstance(label, dict):
        return frozenset(map(_decode_label, label["frozenset"]))
    return tuple(map(_decode_label, label)) if isinstance(label, list) else label
