"""Draw the manual's pictures again from the examples beside them, and make them small."""

import os
import re
import runpy
import tempfile
from pathlib import Path

from PIL import Image

from cupfilt import cli

ROOT = Path(__file__).resolve().parent.parent
_WIDTH, _COLOURS = 1500, 255


def main() -> None:
    pages = runpy.run_path(str(ROOT / "tests/pages.py"))
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        cli.main(["demo", "--plot", "torus-and-wedge.png"])
        for page in pages["PAGES"]:
            text = page.read_text(encoding="utf-8")
            if names := re.findall(r"images/([\w-]+\.png)", text):
                list(pages["outputs"](text))
            for name in names:
                shrink(Path(name), ROOT / "docs/images" / name)
        os.chdir(ROOT)


def shrink(source: Path, target: Path) -> None:
    picture = Image.open(source).convert("RGB")
    picture.thumbnail((_WIDTH, _WIDTH), Image.Resampling.LANCZOS)
    picture.quantize(_COLOURS, Image.Quantize.MAXCOVERAGE, kmeans=500).save(target, optimize=True)


if __name__ == "__main__":
    main()
