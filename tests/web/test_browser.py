"""In headless Chromium, against a service in its own process."""

import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.client import ROOT
from tests.support.records import xlsx

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
QUIET = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="chromium is not on PATH, so the browser tests are skipped")
expect.set_options(timeout=90_000)


@pytest.fixture
def open_page():
    """Fails the test on any console error, or any request to another address than the service's."""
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


def test_from_an_empty_database_through_an_upload_to_a_verdict(start_service, new_database, open_page):
    service = start_service(DATABASE_URL=new_database(), WRITE_KEYS="engineer:secret-for-this-test")
    page = open_page(service, http_credentials={"username": "anyone", "password": "secret-for-this-test"})
    page.goto("/")
    page.get_by_role("link", name="Upload the file").click()

    faulty = xlsx({"Storingen": [["Nummer", "Object", "Datum", "Merkbaar"], [1, "P", "31-2-2020", "ja"]]})
    page.get_by_label("File", exact=True).set_input_files({"name": "a.xlsx", "mimeType": "", "buffer": faulty})
    page.get_by_role("button", name="Check the file").click()
    expect(page.locator("#result tbody td")).to_contain_text(["Storingen", "2", "Datum", "31-2-2020"])

    page.get_by_label("File", exact=True).set_input_files(ROOT / "examples/valve-seats.xlsx")
    held = []
    page.route("**/upload", lambda route: held.append(route), times=1)
    page.get_by_role("button", name="Check the file").click()
    expect(page.locator("#working")).to_be_visible()
    while not held:
        page.wait_for_timeout(20)
    held[0].continue_()
    expect(page.locator("#result")).to_contain_text("Dry run")
    assert page.request.get("/api/v1/objects").json()["total"] == 0
    page.get_by_role("button", name="Confirm and store").press("Enter")
    page.get_by_role("link", name="See the verdicts").click()

    page.get_by_role("link", name="VALVE-SEAT").click()
    expect(page.locator(".lead")).to_contain_text("The 46 failures are consistent with a constant rate")
    page.wait_for_load_state("load")
    assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * 7


def test_sorting_searching_and_swagger_on_the_demo(start_service, new_database, open_page):
    service = start_service("--demo", DATABASE_URL=new_database(), READ_KEYS="viewer:secret-for-this-test")
    page = open_page(
        service,
        http_credentials={"username": "", "password": "secret-for-this-test"},
        viewport={"width": 390, "height": 800},
    )
    page.goto("/")
    codes = page.locator("#type-codes tbody tr:visible a")
    expect(codes.first).to_have_text("LBQENM")
    page.get_by_role("button", name="Components").press("Enter")
    expect(codes.first).to_have_text("LBKLO")
    page.get_by_label("Search").fill("diesel")
    expect(codes).to_have_text(["LEDSSN", "LEDGSN"])
    assert page.evaluate("document.documentElement.scrollWidth") == 390

    page = open_page(service)
    page.goto("/docs")
    page.get_by_role("button", name="Authorize").first.click()
    page.locator(".modal-ux input").fill("secret-for-this-test")
    page.locator(".modal-ux .authorize").click()
    page.locator(".modal-ux .btn-done").click()

    def try_it_out(route):
        block = page.locator(".opblock", has=page.locator(f'[data-path="/api/v1/type-codes/{{code}}/{route}"]'))
        block.locator(".opblock-summary-control").click()
        block.get_by_role("button", name="Try it out").click()
        block.get_by_role("button", name="Execute").click()
        return block.locator(".live-responses-table")

    expect(try_it_out("fits")).to_contain_text("0.373478")
    expect(try_it_out("plots/cumulative-hazard.png").locator("img")).to_have_js_property("naturalWidth", 1040)
