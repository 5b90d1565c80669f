"""The web page, in a real browser."""

import io
import shutil
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from cupfilt import cup_length, datasets, find_cycle, plots
from cupfilt.filtrations import Simplexwise

BROWSER = shutil.which("chromium") or shutil.which("chromium-browser")
FLAGS = [
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--use-angle=swiftshader",
    "--enable-unsafe-swiftshader",
]
MARKUP = '</script><b id="mine">&amp; $x$ %{y}</b>'
PICTURE = "document.getElementById('picture')"


def colours(page):
    """The red, green and blue of the picture to the right of the legend."""
    pixels = np.asarray(Image.open(io.BytesIO(page.screenshot())).convert("RGB"))[:, 200:]
    return pixels.astype(int).T


@pytest.mark.skipif(BROWSER is None, reason="chromium is not on PATH")
def test_the_page_turns_offline_and_keeps_text_as_text(tmp_path):
    playwright = pytest.importorskip("playwright.sync_api")
    facets = [[f"{v}{MARKUP}" for v in facet] for facet in datasets.triangulations.torus(2)]
    f, path = Simplexwise.from_facets(facets), tmp_path / "x.html"
    plots.save_cycle_plot(replace(find_cycle(cup_length(f), f), name=MARKUP), f, path, title=MARKUP)
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=BROWSER, args=FLAGS)
        page = browser.new_page(viewport={"width": 900, "height": 500}, offline=True)
        page.set_default_timeout(120_000)
        requests, errors = [], []
        page.on("request", lambda request: requests.append(request.url))
        page.on("pageerror", lambda error: errors.append(error))
        page.on("console", lambda x: x.type == "error" and errors.append(x.text))
        page.goto(path.as_uri())
        page.wait_for_selector(".legendtext")
        assert page.locator(".legendtext").all_text_contents() == ["data", MARKUP, "a₁", "a₂"]
        assert page.title() == page.inner_text("h1") == MARKUP and not page.locator("#mine").count()
        caption, picture = (page.locator(x).bounding_box() for x in ("p", ".main-svg >> nth=0"))
        assert caption["y"] + caption["height"] <= picture["y"] <= 501 - picture["height"]
        red, _, blue = colours(page)
        assert (blue > red + 15).mean() > 0.03  # the surface
        assert (red > blue + 60).any()  # the first loop

        eye = f"{PICTURE}._fullLayout.scene._scene.getCamera().eye"
        before = page.evaluate(eye)
        page.mouse.move(500, 250)
        page.mouse.down()
        page.mouse.move(620, 300, steps=2)
        page.mouse.up()
        page.wait_for_function(f"() => Math.abs({eye}.x - ({before['x']})) > 0.05")

        label = page.evaluate(f"{PICTURE}.data[0].text[0]")
        page.evaluate(f"name => Plotly.restyle({PICTURE}, {{name}}, 0).then(() => 0)", label)
        assert page.locator(".legendtext").first.text_content() == f"0{MARKUP}"
        assert requests == [path.as_uri()] and not errors
