"""The console in a real browser, against real nodes."""

import asyncio
import os
import tomllib
from threading import Thread

import pytest
from playwright.sync_api import expect, sync_playwright

from swmi.lab import Site
from tests.tools import require

MARKUP = "<img src=x onerror=alert(1)>"
OFFLINE = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]

expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser():
    path = require(os.environ.get("CHROMIUM", "chromium"))
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=[*OFFLINE, "--disable-gpu"])


@pytest.fixture
def page(browser, nodes):
    """It must raise no error, break no rule of its policy, and ask nobody but its node."""
    page, faults = browser.new_page(base_url=f"http://{nodes['north'].http}/", reduced_motion="reduce"), []
    page.on("pageerror", faults.append)
    page.on("console", lambda line: line.type == "error" and faults.append(line.text))
    page.on("request", lambda request: "//127.0.0.1:" in request.url or faults.append(request.url))
    yield page
    assert page.locator("#alerts").text_content() == ""
    page.close()
    assert [fault for fault in faults if "responded with a status of 4" not in str(fault)] == []


@pytest.fixture
def run():
    """Runs a coroutine of the lab in a thread, since Playwright holds this one."""
    loop = asyncio.new_event_loop()
    (thread := Thread(target=loop.run_forever)).start()
    yield lambda coroutine: asyncio.run_coroutine_threadsafe(coroutine, loop).result()
    loop.call_soon_threadsafe(loop.stop)
    thread.join()
    loop.close()


def test_a_call_is_watched_decoded_and_cleared(page, nodes, api, run):
    async def group_call():
        north, south = [await Site.connect(node.air) for node in nodes.values()]
        await south.radio(2601, ["901-1-9600"])
        return await (await north.radio(1601, [9600])).call(9600), north, south

    async def end():
        await call.ended()
        for site in sites:
            site.disconnect()
        await asyncio.sleep(0)

    api.put("/subscribers/1601", json={"name": MARKUP}).raise_for_status()
    api.put("/groups/9600", json={"participants": ["901-2"]}).raise_for_status()
    call, *sites = run(group_call())
    page.goto("/")
    expect(page.get_by_role("img", name="901-2 at")).to_contain_text("is up")
    expect(page.get_by_role("region", name="Live calls").locator(".talker")).to_contain_text(MARKUP)
    assert page.locator("main img").count() == 0

    decoded = page.get_by_role("region", name="Decoded PDU")
    page.get_by_role("option", name="from north to 901-2").first.click()
    expect(decoded).to_contain_text("PSS1 SETUP")
    page.keyboard.press("Home")
    expect(decoded).to_contain_text("called_party_ssi 9600")

    page.get_by_role("button", name="Clear call").click()
    page.get_by_role("dialog").get_by_role("button", name="Clear").click()
    run(end())
    expect(page.get_by_role("option", name="D-RELEASE").first).to_be_attached()
    expect(page.get_by_role("region", name="Recent calls")).to_contain_text("9600")
    api.delete("/groups/9600")


def test_a_subscriber_is_edited_from_the_keyboard(page, api):
    api.put("/subscribers/6001", json={"name": "Before"}).raise_for_status()
    page.goto("/")
    page.keyboard.press("5")
    page.get_by_role("searchbox").wait_for()
    page.keyboard.type("/before")
    expect(page.locator("tbody tr")).to_have_count(1)
    for key in (*["Tab"] * 4, "Enter", "Control+a", "A", "Tab", "Space", "Enter"):
        page.keyboard.press(key)
    expect(page.locator("#toast")).to_have_text("subscriber 6001 saved")
    saved = api.get("/subscribers/6001").json()
    assert (saved["name"], saved["services"]) == ("A", api.get("/status").json()["services"][:1])

    page.get_by_role("button", name="Import").click()
    page.get_by_label("File").first.set_input_files(
        {"name": "a.csv", "mimeType": "text/csv", "buffer": b"ssi\n0"}
    )
    expect(page.get_by_role("dialog")).to_contain_text("line 2: '0' must run upwards")


def test_with_its_token_every_page_opens(page, nodes):
    page.goto(f"http://{nodes['south'].http}/#/node")
    page.get_by_label("The value of http.token").fill("wrong")
    page.keyboard.press("Enter")
    expect(page.get_by_role("dialog")).to_contain_text("The token is wrong")
    page.get_by_label("The value of http.token").fill(
        tomllib.loads(nodes["south"].config.read_text())["http"]["token"]
    )
    page.keyboard.press("Enter")
    shown = {
        "Node": "901-1",
        "Calls": "No call is running",
        "Radios": "No radio is registered",
        "Groups": "There is no group",
        "CCBS": "Nobody is waiting",
        "API": "/api/v1/call-records",
    }
    for name, words in shown.items():
        page.get_by_role("navigation").get_by_role("link", name=name).click()
        expect(page.get_by_role("main")).to_contain_text(words)
