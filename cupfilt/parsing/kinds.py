"""Recognising the kind of a file (text, NumPy, PNG, PLY and so on) from its first bytes.

`ARRAYS`, `TABLES`, `IMAGES` and `MESHES` map each supported kind to the pattern that starts its
files. The kind decides which module reads a file; what its numbers mean is its format.
"""

import re
from pathlib import Path

from cupfilt.runtime.language import can_set, either, setting

TEXT = "text"
ARRAYS = {
    "NumPy": rb"\x93NUMPY",
    "zip": rb"PK\x03\x04",
    "MATLAB 7.3": rb"MATLAB 7\.3 MAT-file|.{124}\0\x02IM",
    "MATLAB": rb"MATLAB 5\.0 MAT-file|.{124}(\0\x01IM|\x01\0MI)",
    "HDF5": rb"(.{512}|.{1024}|.{2048})?\x89HDF",
    "Matrix Market": rb"\s*\S{0,12}%(?i:matrixmarket)",
}
TABLES = {"Parquet": rb"PAR1\x15", "WAV": rb"(RIFF|RIFX|RF64).{4}WAVE"}
IMAGES = {
    "PNG": rb"\x89PNG",
    "JPEG": rb"\xff\xd8\xff",
    "BMP": rb"BM.{4}\0{4}.{4}[\x0c\x28\x34\x38\x6c\x7c]\0{3}",
    "TIFF": rb"II[*+]\0|MM\0[*+]",
    "NIfTI": rb".{344}n\+1\0|.{4}n\+2\0",
}
MESHES = {
    "OFF": rb"(\s|#[^\n]*\n)*(ST)?C?N?4?n?OFF(\s|\d+[ \t]+\d+[ \t]+\d+\s)",
    "PLY": rb"ply\s+(format|comment)\s",
    "STL": rb"\s*(?i:solid[^\n]*\n\s*facet\s)",
    "OBJ": rb"(\s|(#|mtllib |usemtl |[ogs]\s)[^\n]*\n)*v[nt]?([ \t]+[-+.\d]\S*){2,7}[ \t]*[#\n]",
}
"""The pattern that starts each kind of mesh. That of OBJ also fits a table whose rows have the
label v, so `kind_of` asks for more evidence."""

_AS_ARRAY = "open it with {}, and save its array as .npy"
_AS_IMAGE = "open it with {}, and save it as PNG, TIFF or NIfTI"
_AS_MESH = "convert it to PLY or OBJ with {}"
_NOT_READ = {
    rb"\x80[\x02-\x05]|(\([dl]|c[\w.]+\n\w+\n)p[01]\n": (
        "a pickle, which is unsafe to open; save the array as .npy or text"
    ),
    rb"PK.{28}[^/]*/data\.pkl": "a PyTorch file; " + _AS_ARRAY.format("torch.load"),
    rb"(RD[XAB][23]\n)?(X\n\0\0\0|B\n|A\n)[\x02\x03]|(RDA[23]\n)?A\n[23]\n\d{6}\n": (
        "an RDS or RData file; in R, save the table with write.csv"
    ),
    re.escape((8067171840).to_bytes(8, "little")): "a DIPHA file; export its distances as text",
    rb".{128}DICM": "a DICOM file; convert its series to NIfTI with dcm2niix",
    rb".{208}MAP[ \0][\x44\x11\0]": "an MRC file; " + _AS_ARRAY.format("mrcfile"),
    rb".{344}ni1\0": "the header of a NIfTI pair; save both as one .nii file with nibabel",
    rb"NRRD000": "an NRRD file; " + _AS_IMAGE.format("SimpleITK"),
    rb"(ObjectType|NDims) = ": "a MetaImage file; " + _AS_IMAGE.format("SimpleITK"),
    rb"GIF8[79]a": "a GIF image; " + _AS_IMAGE.format("Pillow"),
    rb"RIFF.{4}WEBP": "a WebP image; " + _AS_IMAGE.format("Pillow"),
    rb"P[1-6](\s|#[^\n]*\n)+\d+ \d+\s+[^P\s]": "a Netpbm image; " + _AS_IMAGE.format("Pillow"),
    rb"SIMPLE  = ": "a FITS file; " + _AS_ARRAY.format("astropy.io.fits"),
    rb"CDF[\x01\x02\x05]": "a classic NetCDF file; convert it to HDF5 with nccopy -k nc4",
    rb"0 {7}.{160}(\d\d\.\d\d\.\d\d){2}": "an EDF file; " + _AS_ARRAY.format("MNE"),
    rb"# vtk DataFile|(<\?xml[^>]*>\s*)?<VTKFile": "a VTK file; " + _AS_ARRAY.format("PyVista"),
    rb"\$MeshFormat": "a Gmsh file; " + _AS_MESH.format("meshio"),
    rb"glTF\x02": "a glTF file; " + _AS_MESH.format("trimesh"),
    rb"# \.PCD v": "a PCD file; " + _AS_MESH.format("Open3D"),
    rb"LASF.{20}\x01": "a LAS file; " + _AS_ARRAY.format("laspy"),
    rb"\xd0\xcf\x11\xe0": "an old or locked Excel or Office file; save it as .xlsx or CSV",
    rb"PK.{28}mimetypeapplication/vnd\.oasis": "an OpenDocument file; save it as .xlsx or CSV",
    rb"ARROW1\0": "a Feather or Arrow file; save it as Parquet with pyarrow",
    rb"fLaC\0|OggS\0|ID3[\x02-\x04]": "FLAC, Ogg or MP3 sound; convert it to WAV with ffmpeg",
    rb'\s*\[?\s*\{\s*"[^"]+"\s*:\s*[-"\d][^\[]*$': "JSON records; save them as CSV with pandas",
    rb"SQLite format 3\0": "an SQLite database; export the table as CSV",
    rb"\x28\xb5\x2f\xfd": "packed with Zstandard; unpack it first",
    rb"7z\xbc\xaf|Rar!\x1a|.{257}ustar[\0 ]": "a 7z, RAR or tar archive; unpack it first",
    rb"%PDF-|<\?xml|(?i:<!DOCTYPE|<html)": "a PDF, XML or HTML document; export its data as CSV",
}
"""The pattern that starts each unsupported kind, with what the kind is and how to convert it."""
_FACE = re.compile(rb"[\r\n]\0?f\0?[ \t]")
"""The start of a line that lists a face in an OBJ file, also in UTF-16."""
_HEAD = 1 << 16
"""The number of bytes that are searched for a pattern. It is large since comments may come first.
"""
_STL_HEADER, _STL_TRIANGLE = 84, 50
"""The sizes in bytes of a binary STL file's header, and of each of its triangles."""


def kind_of(raw: bytes, name: str = "") -> str:
    """Return the kind of a file from its content, or `TEXT` if no other kind fits.

    The file's `name` counts only for OBJ and STL, which have no signature of their own.
    """
    triangles = int.from_bytes(raw[_STL_HEADER - 4 : _STL_HEADER], "little")
    if triangles and len(raw) == _STL_HEADER + _STL_TRIANGLE * triangles:
        return "STL"
    if raw.startswith(b"PK\3\4") and b"xl/workbook.xml" in raw:
        return "Excel"
    suffixes = set(Path(name.lower()).suffixes[-2:])
    head = raw[:_HEAD]
    # Without NULs and a byte-order mark, the patterns for text also fit UTF-16.
    as_ascii = head.replace(b"\0", b"").replace(b"\r", b"\n").lstrip(b"\xef\xbb\xbf\xfe\xff")
    for kind, mark in (ARRAYS | TABLES | IMAGES | MESHES).items():
        is_text = kind in MESHES or kind == "Matrix Market"
        if re.match(mark, as_ascii if is_text else head, re.DOTALL):
            may_be_table = kind == "OBJ" and ".obj" not in suffixes and not _FACE.search(raw)
            return TEXT if may_be_table else kind
    return "STL" if ".stl" in suffixes and b"\0" in head else TEXT


def why_not_read(raw: bytes) -> str | None:
    """Say what an unsupported file is and how to convert it; return None for any other file."""
    reader = either(python=" in load_filtration", command="")
    as_sparse = f", as {setting('format', 'sparse')}{reader}" if can_set("format") else ""
    opener = either(python="cupfilt.io.load", command="`cupfilt plot`")
    marks = _NOT_READ | {
        rb"\s*dim 0:?\s*\n": f"a flagser file; cupfilt takes undirected edges{as_sparse}",
        rb"PK\x03\x04.{26}result\.json": f"a saved cupfilt result; open it with {opener}",
    }
    return next((what for x, what in marks.items() if re.match(x, raw[:400], re.DOTALL)), None)


def describe_folder(folder: Path) -> str:
    """Say what a folder is that was given in place of a file, and what to give instead."""
    if any((folder / name).exists() for name in (".zarray", ".zgroup", "zarr.json")):
        return "a Zarr store; " + _AS_ARRAY.format("zarr")
    return "a folder; name a file in it, or save its slices as one TIFF or NIfTI file"
