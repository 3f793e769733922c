"""From a change on the studio's page to the new picture: python benchmarks/studio.py [SHOT.png]

Needs the dev extra, and Chromium on the PATH. The time runs in the browser, from a control's event
until the new print is decoded and the next frame is drawn. Given a path, it takes the screenshot
of the documentation instead.
"""

import shutil
import subprocess
import sys
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright
from timing import baseline_seconds, in_turns

SAMPLE = Path(__file__).parents[1] / "sample_images" / "left-loop.png"
CHANGES = 5  # in each round
CHANGE = """async ([selector, value]) => {
    const [control, print] = [selector, "#print"].map((each) => document.querySelector(each));
    const loaded = new Promise((done) => print.addEventListener("load", done, { once: true }));
    const start = performance.now();
    control.value = value;
    control.dispatchEvent(new Event("change"));
    await loaded;
    await print.decode();
    await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
    return (performance.now() - start) / 1000;
}"""


@contextmanager
def opened_page():
    command = [sys.executable, "-m", "fingerprint_sim", "studio", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            with sync_playwright() as playwright:
                browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
                page = browser.new_page(viewport={"width": 1440, "height": 900})
                page.set_default_timeout(120_000)
                page.goto(server.stdout.readline().split()[-1])
                wait_until_idle(page)
                yield page
        finally:
            server.terminate()


def wait_until_idle(page):
    page.wait_for_selector("body[aria-busy=false] #strip img:nth-child(6):not(.stale)")


def change_seconds(page, rng, control, low, high):
    """The median of some changes in a row."""
    draw = rng.integers if isinstance(low, int) else rng.uniform
    times = [page.evaluate(CHANGE, [control, str(draw(low, high))]) for _ in range(CHANGES)]
    wait_until_idle(page)
    return float(np.median(times))


def measure(page):
    rng = np.random.default_rng(0)

    def steps(*control):
        return in_turns(baseline_seconds, partial(change_seconds, page, rng, *control), rounds=5)[0]

    yield "a new finger", steps("#setting-seed", 0, 10**6)
    page.click("#field-reset")
    yield "a parameter of the field", steps("#field-rise", 0.5, 2.0)
    yield "a condition", steps("#setting-pressure", 0.2, 0.8)
    yield "a parameter of the force", steps("#force .row input:not([type=range])", 0.8, 1.2)
    page.click("#force-reset")
    for layer in ("flow", "particles", "minutiae"):
        page.check(f"#layers [name={layer}]")
    yield "a new finger, with every layer on", steps("#setting-seed", 0, 10**6)
    for layer in ("flow", "particles", "minutiae"):
        page.uncheck(f"#layers [name={layer}]")
    page.set_input_files("#file", SAMPLE)
    page.wait_for_selector("#layers [name=source]:enabled")
    yield "a new seed for a dropped image", steps("#setting-seed", 0, 10**6)


def take_screenshot(page, path):
    page.check("#layers [name=minutiae]")
    page.mouse.move(0, 0)
    page.screenshot(path=path)


if __name__ == "__main__":
    with opened_page() as page:
        if len(sys.argv) > 1:
            take_screenshot(page, sys.argv[1])
        else:
            print(f"A baseline step takes {baseline_seconds() * 1000:.0f} ms.")
            for change, steps in measure(page):
                print(f"  {change:<36} {steps:.2f} baseline steps", flush=True)
