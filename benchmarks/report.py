"""The size of the WPP 2024 report, and the time to its first chart against an empty page."""

import shutil
import tempfile
import time
from pathlib import Path

from playwright.sync_api import sync_playwright
from runs import WPP, timed_run


def seconds_until(program, page, selector):
    with sync_playwright() as playwright:
        tab = playwright.chromium.launch(executable_path=program).new_page()
        started = time.perf_counter()
        tab.goto(page.resolve().as_uri())
        tab.locator(selector).first.wait_for()
        return time.perf_counter() - started


def main(program):
    with tempfile.TemporaryDirectory() as name:
        report, empty = Path(name, "out/latest/report.html"), Path(name, "empty.html")
        timed_run(WPP[0], Path(name, "out"), *WPP[1:])
        empty.write_text("<p>Empty")
        ours = seconds_until(program, report, ".drawing svg:visible")
        ratio = ours / seconds_until(program, empty, "p")
        print(f"{report.stat().st_size / 1e6:.1f} MB (target: 15)")
        print(f"first chart after {ours:.2f} s (target: 2), {ratio:.0f} times an empty page")


if __name__ == "__main__":
    if program := shutil.which("chromium"):
        main(program)
    else:
        print("skipped: there is no `chromium` on the PATH")
