import os
import shutil
from dataclasses import replace

import pytest
from matplotlib.figure import Figure

import vrptw_plugin as vp
from tests.support.paths import FIXTURES
from tests.support.problems import scattered
from vrptw_plugin.compare.comparison import Comparison
from vrptw_plugin.compare.rendering import render_comparison


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium")) and not os.environ.get("VRPTW_REQUIRE_EXTRAS"):
        pytest.skip("needs Debian's chromium package")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def visit(browser):
    """Opens a file, and afterwards requires that it caused no error and no request."""
    page, trouble = browser.new_page(), []
    page.on("console", lambda message: trouble.append(message.text))
    page.on("pageerror", trouble.append)
    page.on("request", lambda request: request.is_navigation_request() or trouble.append(request.url))
    yield lambda path: page.goto(path.as_uri()) and page
    page.close()
    assert trouble == []


def test_the_plan_page(visit, square, tmp_path):
    hostile = "</script><img src=x>"
    problem = replace(
        square, stops=[replace(square.stops[0], id=hostile), *square.stops[1:], vp.Stop("far", 9, 9, demand=99)]
    )
    vp.write_plan(tmp_path / "plan.html", problem, vp.solve(problem, iterations=200).plan)
    page = visit(tmp_path / "plan.html")
    page.hover("circle[data-stop='1']")
    assert hostile in page.inner_text("#tip") and "window 0 to 5" in page.inner_text("#tip")
    page.hover(".row[data-route='0']")
    assert page.eval_on_selector_all(".map [data-route]", "all => all.map(g => getComputedStyle(g).opacity)") == [
        "1",
        "0.13",
    ]
    assert "the largest vehicle carries 10" in page.inner_text("#left-out")


def test_a_dispatcher_finds_a_stop_and_sees_its_route(visit, town, tmp_path):
    vp.write_plan(tmp_path / "plan.html", town, plan := vp.solve(town, iterations=2000, workers=1).plan)
    page, route = visit(tmp_path / "plan.html"), plan.routes[1]
    assert f"{route.costs['time']:,.2f}" in page.inner_text("#routes [data-route='1']")
    stop = next(stop for stop in town.stops if stop.id == route.stops[1])
    page.fill("#search", f"{stop.id} {stop.details['name'].upper()}")
    page.press("#search", "Enter")
    assert f"Vehicle {route.vehicle}, stop 2" in page.inner_text("#found")
    assert page.get_attribute(".card:visible .found a", "href").endswith(f"destination={stop.lat:.6f},{stop.lon:.6f}")
    assert page.locator("#marks text").all_text_contents() == [str(n + 1) for n in range(len(route.stops))]
    assert page.locator("#marks .arrow").count() > 0
    page.click("#routes [data-route='0']")
    assert page.inner_text(".card:visible h2") == f"Vehicle {plan.routes[0].vehicle}"
    page.fill("#search", "017")
    assert "not served" in page.inner_text("#found")
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    page.emulate_media(media="print")
    assert page.locator(".card:visible").count() == plan.vehicles
    assert page.pdf().count(b"/Type /Page\n") - plan.vehicles in (1, 2)  # After the overview.


def test_users_text_stays_text_in_lists_and_links(visit, tmp_path):
    hostile = '"><img src=x>&x=javascript:1'
    stops = [vp.Stop(hostile, 3, 4, due=5.01, details={"name": hostile, "address": hostile, hostile: hostile})]
    problem = vp.Problem(stops, [vp.Vehicle(hostile)], [vp.Depot("D", 0, 0)], name=hostile)
    vp.write_plan(tmp_path / "plan.html", problem, vp.Plan.from_routes([[hostile]]))
    page = visit(tmp_path / "plan.html")
    page.fill("#search", "<img")
    assert hostile in page.inner_text("#found") and page.locator("img").count() == 0
    assert page.evaluate("new URL(document.querySelector('.go a').href).searchParams.get('destination')") == hostile
    assert page.locator(".card .tight").count() == 1


def test_without_coordinates_the_timeline_stands_alone(visit, tmp_path):
    problem = vp.Problem.from_arrays(distances=[[0, 2], [3, 0]], vehicles=1)
    vp.write_plan(tmp_path / "plan.html", problem, vp.Plan.from_routes([[1]]))
    page = visit(tmp_path / "plan.html")
    assert (page.locator(".map").count(), page.locator(".row[data-route]").count()) == (0, 1)


def test_the_comparison_page(visit, save):
    comparison, problem = (
        Comparison.load(FIXTURES / "version1/comparison.json"),
        vp.read(FIXTURES / "version1/problem.json"),
    )
    comparison.problems = {"problem": problem}
    page = visit(save(render_comparison(".html", comparison), "report.html"))
    assert "tied on 1" in page.inner_text(".verdict") and (
        page.locator(".map").count(),
        page.locator(".chart").count(),
    ) == (2, 1)
    page.locator(".map g").first.dispatch_event("pointerover")
    assert page.locator(".lit").count() == 1


def test_a_page_of_1000_stops_is_small(tmp_path):
    vp.write_plan(tmp_path / "plan.html", problem := scattered(1000), vp.solve(problem, iterations=0).plan)
    assert (tmp_path / "plan.html").stat().st_size < 3e6


def test_plots_and_the_notebook_summary(town):
    result = vp.solve(town, iterations=500)
    left, right = Figure().subplots(1, 2)
    assert (
        len(vp.plot_routes(town, result.plan, left).lines)
        == len(vp.plot_timeline(town, result.plan, right).get_yticks())
        == result.plan.vehicles
    )
    assert "weighs 1,200" in result._repr_html_()


def test_the_table_of_routes_fits_its_column(visit, town, tmp_path):
    vp.write_plan(tmp_path / "plan.html", town, vp.solve(town, iterations=200, workers=1).plan)
    page = visit(tmp_path / "plan.html")
    for width in (1000, 1150, 1300, 1600):
        page.set_viewport_size({"width": width, "height": 900})
        assert page.eval_on_selector("#routes", "table => table.scrollWidth <= table.clientWidth")
