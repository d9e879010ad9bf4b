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
    assert page.eval_on_selector_all(".map g", "all => all.map(g => getComputedStyle(g).opacity)") == ["1", "0.13"]
    assert "the largest vehicle carries 10" in page.inner_text("table")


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
    page = visit(save(render_comparison(".html", comparison, {"problem": problem}), "report.html"))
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
