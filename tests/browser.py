"""A report in headless Chromium, which may ask the network for nothing."""

import os
import shutil
from contextlib import contextmanager

import pandas as pd
import pytest
from playwright.sync_api import sync_playwright


@contextmanager
def chromium():
    if not (program := shutil.which("chromium")):
        give_up = pytest.fail if os.environ.get("COHORTFLOW_REQUIRE_BROWSER") else pytest.skip
        give_up("there is no `chromium` on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@contextmanager
def opened(browser, report, fragment="", width=1280):
    """The page, once its first chart is there. Any request or console message fails the test."""
    faults, address = [], report.resolve().as_uri()
    with browser.new_context(viewport={"width": width, "height": 900}, offline=True) as context:
        page = context.new_page()
        page.on("request", lambda asked: asked.url.startswith(address) or faults.append(asked.url))
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.goto(f"{address}#{fragment}")
        try:
            page.locator(".drawing svg:visible").first.wait_for()
            yield page
        finally:
            assert faults == [], faults


def figure(page, key):
    return page.locator(f"[data-figure={key}]:visible")


def card(page, title):
    return page.locator("figure:visible", has=page.locator("h3", has_text=title))


def saved(within):
    with within.page.expect_download() as download:
        within.get_by_role("button", name="Save CSV").click()
    return pd.read_csv(download.value.path(), keep_default_na=False, engine="pyarrow")


def titles(page):
    """Of the charts, each of which has something drawn in it."""
    for figure in page.locator("figure:visible").all():
        assert figure.locator("svg :is(path, circle, rect)").count()
        assert not any(word in figure.inner_html() for word in ("NaN", "undefined"))
    return [title.split(",")[0] for title in page.locator("figure:visible h3").all_inner_texts()]
