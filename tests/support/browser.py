"""Headless Chromium."""

import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
# Keeps the browser off the network.
QUIET = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
needs_chromium = pytest.mark.skipif(not CHROMIUM, reason="chromium is not on PATH, so the browser tests are skipped")
# An analysis can take this long on a busy machine.
TIMEOUT_MS = 90_000
expect.set_options(timeout=TIMEOUT_MS)


@contextmanager
def page_opener():
    """Fails on any console error, or any request to another address than the service's."""
    complaints = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)

        def open_page(service, **options):
            page = browser.new_page(base_url=service.url, **options)

            def note_error(message):
                if message.type == "error":
                    complaints.append(message.text)

            def note_foreign_request(request):
                if not request.url.startswith((service.url, "data:", "blob:")):
                    complaints.append(request.url)

            page.set_default_timeout(TIMEOUT_MS)
            page.on("console", note_error)
            page.on("pageerror", complaints.append)
            page.on("request", note_foreign_request)
            return page

        yield open_page
    assert complaints == []
