"""The page, in a real browser."""

import os
import shutil
from pathlib import Path

import pytest
from desks import DESKS
from kit import FED, S1Q1, TIE_GAP


@pytest.fixture(scope="module")
def browser():
    found = (shutil.which(name) for name in ("chromium", "chromium-browser", "google-chrome"))
    path = os.environ.get("FSMQ_BROWSER") or next(filter(None, found), None)
    if not path and not os.environ.get("FSMQ_NEEDS_BROWSER"):
        pytest.skip("there is no Chromium on PATH, and FSMQ_BROWSER names none")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=path, args=["--disable-background-networking"]
        )


@pytest.fixture
def opened(browser, cli):
    """Make a page and open it. It must make no request and log no error."""
    page, complaints = browser.new_page(), []
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", lambda error: complaints.append(error))
    page.on("request", lambda request: "p.html" in request.url or complaints.append(request.url))

    def open_page(arguments, status=0, link=""):
        cli(f"page {arguments} -o p.html", status)
        page.goto(Path("p.html").absolute().as_uri() + link)
        return page

    yield open_page
    page.close()
    assert complaints == []


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)
    return page.inner_text("#status")


def test_stepping_back_and_linking(opened):
    page = opened(f"s1q1 {FED}", link="#step=3")
    assert press(page, "ArrowRight", "ArrowRight") == "Step 5, time 5: departure (queue busy)"
    assert "5. departure (queue busy)" in page.inner_text("#transitions [aria-current]")
    assert "0 + (5 - 2)" in page.inner_text("#worked")
    assert [" ".join(text.split()) for text in page.locator(".changed").all_inner_texts()][
        -1
    ] == "qwt 0 → 3"
    assert press(page, "ArrowLeft").startswith("Step 4,")
    page.wait_for_url("**/p.html#step=4")
    page.locator("#slider").fill("7")
    assert press(page).startswith("Step 7,")
    page.locator("#plot").click(
        position={"x": page.locator("#plot").bounding_box()["width"] * 8 / 13, "y": 9}
    )
    assert press(page).startswith("Step 6,")
    page.click("#play")
    page.wait_for_selector("#ending")
    assert (press(page)[:7], page.inner_text("#play")) == ("Step 8,", "Play")


def test_predicting_hides_what_is_to_come(opened):
    page = opened(f"s1q1 {FED}", link="#step=3")
    assert press(page, "p", "5").startswith("Step 3,")
    assert "its net cell, b(<a), does not match" in page.inner_text("#question")
    assert page.locator("#trace tbody tr").count() == 4
    page.get_by_role("button", name="3. arrival").click()
    assert press(page, "5").startswith("Step 5,")
    assert "1 of 2" in page.inner_text("#question")


def test_boxes_move_up_the_line(opened):
    page = opened("M/M/1 --feed arrival=1,1,1 --feed service=5,7,8", link="#step=3")
    last = page.query_selector_all(".box")[1]
    assert (last.inner_text(), last.evaluate("box => box.style.getPropertyValue('--place')")) == (
        "arrived 3\nwork 8",
        "1",
    )
    press(page, "ArrowRight")
    assert last.evaluate("box => box.isConnected && box.style.getPropertyValue('--place')") == "0"


def test_a_faulty_table_ends_at_its_fault(opened):
    Path("t.md").write_text(TIE_GAP)
    page = opened("t.md --feed exp=1,1 --feed erl=1", status=1)
    press(page, "End")
    assert "column net is b(>a), but net = 2, a = 2" in page.inner_text("#ending")
    press(page, "p")
    assert page.is_hidden("#ending")
    page.click("#none button")
    assert page.is_visible("#ending")


def test_names_stay_text(opened):
    name = "</script><b><!--{{script}}"
    Path("t.md").write_text(
        S1Q1.replace("departure (queue busy)", name).replace("One server", name)
    )
    page = opened(f"t.md {FED}", link="#step=5")
    assert press(page) == f"Step 5, time 5: {name}"
    assert page.inner_text("h1").startswith(name)


def test_a_long_run_on_a_phone_keeps_the_document_small(opened):
    page = opened("many-servers --steps 10000")
    page.set_viewport_size({"width": 360, "height": 700})
    assert press(page, "End", "ArrowLeft").startswith("Step 9999,")
    assert page.evaluate("document.querySelectorAll('*').length") < 1000
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_a_family_of_rows_is_shown_and_guessed_as_it_was_written(opened):
    Path("t.md").write_text(DESKS)
    page = opened("t.md", link="#step=2")
    assert page.locator("#transitions table").count() == 2
    assert page.inner_text("#transitions [aria-current] th") == "2-3. starts [i]i = 1"
    assert "n/a" in page.inner_text("#records") and "busy" in page.inner_text("#records")
    press(page, "ArrowRight", "p", "2")
    assert "with i = 1, its event cell, start[i], does not match" in page.inner_text("#question")
    assert press(page, "4") == "Step 4, time 3: passes 1"


@pytest.mark.parametrize("model", ["s1q1", "wide.md"])
def test_the_whole_firing_row_shows_at_1024_pixels(opened, model):
    Path("wide.md").write_text(S1Q1.replace("+(b-", "+(0*phase_mean*arrival_mean+b-"))
    page = opened(f"{model} --steps 3")
    page.set_viewport_size({"width": 1024, "height": 768})
    press(page, "ArrowRight")
    boxes = [cell.bounding_box() for cell in page.locator("#transitions [aria-current] td").all()]
    assert len(boxes) == 14
    assert max(box["x"] + box["width"] for box in boxes) <= 1024


def test_the_future_event_list(opened):
    page = opened("grocery --until 25 --fel", link="#step=6")
    assert " ".join(page.inner_text("#fel").split()).endswith("(net, 18) (nat, 23) (end, 25)")
    assert "(net, 18) (nat, 23) (end, 25)" in page.inner_text("#trace [aria-current]")
