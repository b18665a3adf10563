"""report.html as a file, and in a real browser where there is one."""

import os
import shutil
from pathlib import Path

import pytest
from running import command
from selenium import webdriver
from selenium.webdriver.support.ui import Select, WebDriverWait

import simlab
from simlab.errors import InputError, InputWarning
from simlab.experiments.kinds.error_rate import gains
from simlab.reporting.page import document

HOSTILE = '</script><b onmouseover="x">$a$ %{y} &amp; E₈'
EXPERIMENT = {
    "name": "a<i>b",
    "method": "importance",
    "sweep": {"ebn0_db": "3:0.5:10"},
    "theory": "limit",
    "schemes": [{"code": "uncoded", "label": HOSTILE}, {"code": "golay24", "label": "Golay"}],
}
CHROMIUM = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
DRIVER = shutil.which("chromedriver")


def run(formats="html", **changes):
    return simlab.run(EXPERIMENT | changes, "out", formats=formats, quiet=True)


def test_the_page_is_written_on_request_and_then_kept_up_to_date():
    run([])
    assert not Path("out/report.html").exists()
    run()
    assert "Renamed" not in Path("out/report.html").read_text("utf-8")
    run([], schemes=[{"code": "golay24", "label": "Renamed"}])
    assert "Renamed" in Path("out/report.html").read_text("utf-8")


def test_a_users_own_page_is_left_alone():
    Path("out").mkdir()
    Path("out/report.html").write_text("mine")
    with pytest.warns(InputWarning, match="is not simlab's"):
        run(schemes=[{"code": "uncoded"}])
    assert Path("out/report.html").read_text() == "mine"


def test_without_plotly_the_run_is_refused_at_once(monkeypatch):
    monkeypatch.setattr(document, "find_spec", lambda _: None)
    with pytest.raises(InputError, match="pip install plotly"):
        run()
    assert not Path("out").exists()


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    if not (CHROMIUM and DRIVER):
        pytest.skip("it needs Chromium and chromedriver")
    options = webdriver.ChromeOptions()
    options.binary_location = CHROMIUM
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking"
    flags += " disable-component-update disable-sync window-size=1100,1100"
    flags += " no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    for flag in (*flags.split(), f"user-data-dir={tmp_path_factory.mktemp('profile')}"):
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(DRIVER)) as driver:
        yield driver


def visit(browser, path):
    browser.get(Path(path).resolve().as_uri())
    until(browser, "return document.body.dataset.view")
    assert not browser.execute_script("return performance.getEntriesByType('resource')")


def until(browser, script):
    return WebDriverWait(browser, 60, 0.05).until(lambda _: browser.execute_script(script))


def texts(browser, selector):
    script = "return [...document.querySelectorAll(arguments[0])].map(e => e.textContent)"
    return browser.execute_script(script, selector)


def choose(browser, name, text):
    Select(browser.find_element("id", name)).select_by_visible_text(text)


@pytest.mark.long
def test_a_reader_hovers_zooms_hides_and_reads_gains(browser):
    result = run()
    visit(browser, "out/report.html")
    assert texts(browser, "h1") == ["a<i>b"]
    assert texts(browser, ".legendtext")[:2] == [HOSTILE, "Golay"]
    assert not texts(browser, "b, i")

    marker = browser.find_elements("css selector", ".scatterlayer .trace:nth-child(2) .point")[4]
    webdriver.ActionChains(browser).move_to_element(marker).perform()
    hover = until(browser, "return document.querySelector('.hovertext')?.textContent")
    row = result.table.query("scheme == 'Golay' and ebn0_db == 5").iloc[0]
    assert f"BER {row.ber:.3g} [{row.ber_low:.3g}, {row.ber_high:.3g}]" in hover
    assert f"{row.block_errors:,} hits in {row.blocks:,} draws" in hover

    for target, baseline in (("1e-5", None), ("2e-4", HOSTILE)):
        choose(browser, "target", target)
        choose(browser, "baseline", baseline or "no coding")
        expected = gains.cells(result.gain(ber=float(target), baseline=baseline))[1:]
        assert texts(browser, "#gain-table td") == [
            line[i] for line in expected for i in (0, 1, 3, 2)
        ]

    width = "const [a, b] = document.getElementById('plot').layout.xaxis.range; return b - a"
    assert browser.execute_script(width) > 9
    area = browser.find_element("css selector", ".nsewdrag")
    webdriver.ActionChains(browser).drag_and_drop_by_offset(area, 150, 100).perform()
    assert until(browser, f"{width} < 4")

    webdriver.ActionChains(browser).click(
        browser.find_element("css selector", ".legendtoggle")
    ).perform()
    assert until(browser, "return document.getElementById('plot').data[0].visible == 'legendonly'")
    choose(browser, "metric", "Block error rate")
    assert until(browser, "return document.body.dataset.view == 'Block error rate'")
    assert not [entry for entry in browser.get_log("browser") if entry["level"] == "SEVERE"]


@pytest.mark.long
def test_an_overlay_gives_gains_over_another_tools_curve(browser):
    result = run([])
    Path("theirs.csv").write_text("label,Eb/N0,BER\nTheirs,6,1e-4\nTheirs,7,1e-5\nTheirs,8,1e-7\n")
    assert command("plot", "out", "theirs.csv", "-o", "all.html").returncode == 0
    visit(browser, "all.html")
    assert "Theirs" in texts(browser, ".legendtext")
    choose(browser, "target", "1e-5")
    choose(browser, "baseline", "Theirs")
    gain = texts(browser, "#gain-table tr:nth-child(3) td")[2]
    assert gain.startswith(f"{7 - result.gain(ber=1e-5)['ebn0_db'][1]:.2f} ")


@pytest.mark.long
def test_the_gains_fit_a_phone(browser):
    run(schemes=[{"code": "golay24", "label": "Golay (24,12) with its exact decoder"}])
    screen = {"width": 360, "height": 740, "deviceScaleFactor": 2, "mobile": True}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
    visit(browser, "out/report.html")
    cells = "[...document.querySelectorAll('#gain-table td')]"
    edges = browser.execute_script(f"return {cells}.map(e => e.getBoundingClientRect().right)")
    browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})
    assert len(edges) >= 4
    assert max(edges) <= 360
