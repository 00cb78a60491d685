import pytest

from tests.support import EXAMPLES

pytestmark = pytest.mark.browser

PLOT = "document.querySelector('[data-panel=map] .js-plotly-plot')"


def test_the_map_works_offline_with_its_slider_hover_and_shared_zoom(dashboard):
    dashboard.load(*sorted((EXAMPLES / "cyclones").glob("?al03*"))).show("cyclones")
    assert "steadiest for Cedar" in dashboard.finding("map")
    assert dashboard.faults() == []
    page, panel = dashboard.page, dashboard.panel("map")
    assert panel.locator(".shapelayer path").count() >= 4

    highlighted = f"{PLOT}.data[{PLOT}.layout.sliders[0].steps[0].args[2][1]].x"
    before, clock = page.evaluate(highlighted), panel.locator(".annotation-text", has_text="Valid")
    shown, rail = clock.text_content(), panel.locator(".slider-rail-touch-rect").bounding_box()
    page.mouse.click(rail["x"] + 0.3 * rail["width"], rail["y"] + 10)
    dashboard.until(f"JSON.stringify({highlighted}) != JSON.stringify({before})")
    assert clock.text_content() != shown

    earliest = panel.locator(".subplot.x4y4 .scatterlayer .trace").nth(-2).locator(".point").first.bounding_box()
    page.mouse.move(earliest["x"] + earliest["width"] / 2, earliest["y"] + earliest["height"] / 2)
    hover = panel.locator(".hovertext").text_content()
    assert all(word in hover for word in ("Issued", "Lead", "Wind", "Step"))

    ranges = f"[{PLOT}._fullLayout.xaxis.range, {PLOT}._fullLayout.xaxis4.range]"
    whole = page.evaluate(ranges)[0]
    page.mouse.down()
    page.mouse.move(earliest["x"] + 50, earliest["y"] + 60, steps=3)
    page.mouse.up()
    dashboard.until(f"{ranges}[0][0] != {whole[0]}")
    first, last = page.evaluate(ranges)
    assert first == pytest.approx(last)

    dashboard.choose("join", "Issue time")
    assert panel.locator(".annotation-text", has_text="Issued").count() == 1
    assert dashboard.errors == dashboard.foreign == []
