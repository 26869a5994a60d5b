"""Headless Chromium."""

import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
QUIET = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
needs_chromium = pytest.mark.skipif(not CHROMIUM, reason="chromium is not on PATH, so the browser tests are skipped")
expect.set_options(timeout=90_000)


@contextmanager
def page_opener():
    """Fails on any console error, or any request to another address than the service's."""
    complaints = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)

        def open_page(service, **options):
            page, own = browser.new_page(base_url=service.url, **options), (service.url, "data:", "blob:")
            page.set_default_timeout(90_000)
            page.on("console", lambda message: message.type == "error" and complaints.append(message.text))
            page.on("pageerror", complaints.append)
            page.on("request", lambda request: request.url.startswith(own) or complaints.append(request.url))
            return page

        yield open_page
    assert complaints == []
