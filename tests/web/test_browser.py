"""In headless Chromium, against a service in its own process."""

import pytest
from playwright.sync_api import expect

from tests.support.browser import needs_chromium, page_opener
from tests.support.client import ROOT
from tests.support.records import xlsx

pytestmark = needs_chromium


@pytest.fixture
def open_page():
    with page_opener() as opener:
        yield opener


def settled(page):
    expect(page.locator("#result h2")).to_be_visible()


def test_from_a_flat_log_to_a_verdict_and_the_report(start_service, new_database, open_page):
    page = open_page(start_service(DATABASE_URL=new_database()))
    log = ROOT / "examples/pump-log.csv"
    rows = [line.split(";") for line in log.read_text().splitlines()[1:]]
    repairs = [row for row in rows if row[2] == "Repair"]
    page.goto("/upload")
    page.get_by_label("File", exact=True).set_input_files(log)
    expect(page.get_by_label("Field for Pump").locator("option:checked")).to_have_text("Object")
    page.get_by_label("Field for Assembly").select_option(label="Type-code")
    settled(page)
    page.get_by_label("Only some rows by Work type").click()
    page.get_by_label("Repair", exact=True).check()
    expect(page.locator("#result")).to_contain_text(f"left out {len(rows) - len(repairs)} rows")
    page.get_by_role("button", name="Confirm and store").click()
    expect(page.get_by_label("Components of Seal")).to_have_value("12")
    page.get_by_label("Start of Seal").fill("2015-01-01")
    page.get_by_role("button", name="Store the ticked rows and assess").click()
    page.get_by_role("link", name="Seal", exact=True).first.click()
    expect(page.locator(".lead")).to_contain_text(f"{sum(row[3] == 'Seal' for row in repairs)} failures")
    expect(page.locator(".lead")).to_contain_text("The rate rises")
    expect(page.locator("main")).to_contain_text("▲ Increasing")
    page.get_by_role("link", name="Report", exact=True).click()
    expect(page.locator("main")).to_contain_text("Watched from 2015-01-01")

    page.goto("/upload")
    page.get_by_label("File", exact=True).set_input_files(log)
    expect(page.get_by_label("Repair", exact=True)).to_be_checked()
    expect(page.locator("#result tbody td")).to_contain_text(["0", "0", str(len(repairs))])

    page.goto("/records")
    page.get_by_label("Words in the description").fill("noisy|hot -motor")
    page.get_by_role("button", name="Search").click()
    page.get_by_label("A known or new type-code").fill("BEARING")
    page.get_by_role("button", name="Give it to all").click()
    found = sum(("noisy" in row[4] or "hot" in row[4]) and "motor" not in row[4] for row in repairs)
    expect(page.get_by_role("status").first).to_contain_text(f"{found} malfunctions got the type-code BEARING")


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
    assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * 8


@pytest.mark.slow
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
    page.get_by_label("Search").fill("")
    page.set_viewport_size({"width": 1100, "height": 800})
    last_column = page.get_by_role("columnheader", name="Adjusted p").bounding_box()
    assert last_column["x"] + last_column["width"] <= 1100 - 20

    page = open_page(service)
    page.goto("/docs")
    expect(page.locator('[data-path="/api/v1/type-codes/{code}/assessment"]')).to_be_in_viewport()
    expect(page.locator(".opblock-tag-section.is-open")).to_have_count(1)
    page.locator(".operation-filter-input").fill("FLOOD")
    expect(page.locator(".opblock-tag a")).to_have_text(["Levees"])
    page.locator(".operation-filter-input").fill("")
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
