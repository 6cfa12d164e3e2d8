import re
from html.parser import HTMLParser

import numpy as np
import pytest

import corral
from corral.report.layout import lay_out, site_colours
from corral.report.page import render
from corral.report.payload import packed
from tests.report.plans import HOSTILE, PLANS, crowd, data_of, result_of, small, unpacked


class Page(HTMLParser):
    """The tags of a page, and the text that a reader sees without scripts."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(html)
        self.text = " ".join(self.text.split())

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += "" if self.lasttag in ("script", "style") else f" {data}"


@pytest.mark.parametrize("name", PLANS)
def test_every_plan_gives_a_whole_page_that_refers_to_nothing(name):
    result = PLANS[name]()
    html = render(result)
    page, data = Page(html), data_of(html)
    assert not re.search(r"https?:|url\(|@import", html)
    assert [value for _, each in page.tags for key, value in each.items() if key in ("src", "href")] == ["data:,"]
    assert not re.search(r"\b(nan|inf)\b", page.text + str(page.tags))
    assert np.array_equal(unpacked(data["open"]["load"]), result.solution.loads[result.solution.open_sites])
    assert np.abs([unpacked(data["nodes"][axis]) for axis in "xy"]).max() <= 0.5


@pytest.mark.parametrize(
    ("name", "phrases"),
    [
        (
            "plain",
            ["2 sites serve 6 clients", "Opening sites 10", "Within 10% of the best", "1 site is at its minimum"],
        ),
        ("split", ["serve 5 of 6 clients", "1 left out, 1 shared", "1 site is at its maximum", "would save nothing"]),
        ("cables", ["Cables 20", "Cables, length 10"]),
        ("max", ["Longest distance 6.083", "has a longest distance below 5.474", "no price per unit"]),
        ("relaxed", ["Goes past its load bounds", "1 site is above its maximum. 1 site is below", "By the LP."]),
        ("one client", ["1 site serves 1 client", "The best possible plan"]),
        ("nobody served", ["0 sites serve 0 of 6", "Unserved clients 6 100%"]),
        ("idle site", ["3 sites serve", "was not proven"]),
        ("globe", ["Distance in km"]),
        ("matrix", ["There are no coordinates"]),
    ],
)
def test_the_words_fit_the_plan(name, phrases):
    text = Page(render(PLANS[name]())).text
    assert [phrase for phrase in phrases if phrase not in text] == []


@pytest.mark.parametrize(("rule", "step", "column"), [("max_load", 1, "raising"), ("min_load", -1, "lowering")])
def test_savings_are_what_solving_again_saves(rule, step, column):
    rng = np.random.default_rng(1)
    problem = corral.Problem.from_points(rng.random((40, 2)), rng.random((5, 2)), min_load=6, max_load=9)
    result = corral.assign(problem, range(5), gap=0)
    eased = [problem.replace(**{rule: getattr(problem, rule) + step * row}) for row in np.eye(5)]
    saved = [result.cost - corral.assign(each, range(5), gap=0).cost for each in eased]
    assert max(saved) > 0
    assert unpacked(data_of(render(result))["open"][column]) == pytest.approx(saved, abs=1e-9)
    assert "not worked out" in render(result, savings=False)


def test_a_sweep_shows_the_trade_off():
    one, two = result_of(small([0] * 6)), result_of(small())
    assert f"{one.cost / two.cost - 1:+.1%}" in Page(render(two, [two, one])).text
    assert "trade-off" not in render(two)


def test_users_text_adds_no_markup():
    page = Page(html := render(PLANS["hostile"]()))
    assert [tag for tag, _ in page.tags if tag in ("script", "img")] == ["script", "script"]
    assert all(text in page.text for text in HOSTILE)
    assert data_of(html)["siteIds"] == HOSTILE


def test_a_notebook_shows_a_small_table():
    page = Page(PLANS["hostile"]()._repr_html_())
    assert {tag for tag, _ in page.tags} == {"table", "tr", "th", "td", "p"}
    assert "open sites 2 of 3" in page.text
    assert HOSTILE[0] in page.text


@pytest.mark.parametrize(
    "values", [[], [7, 7], [0, 255], [1, 256], [-1, 2], [0.5, np.inf], [0.1, 1e300], [2**31 + 1, 0]]
)
def test_packing_is_exact(values):
    assert unpacked(packed(np.array(values))).tolist() == values


def test_the_pacific_is_in_one_piece():
    solution = small([0, 0], [[-17, 178], [-14, -172]], [[-18, 179]], metric="haversine")
    assert lay_out(solution).clients.tolist() == [[178, -17], [188, -14]]


def test_a_diagram_keeps_distances_in_proportion():
    layout = lay_out(PLANS["matrix"]().solution)
    assert np.linalg.norm(layout.clients[:3] - layout.sites[[0, 0, 1]], axis=1) == pytest.approx([0.5, 1, 0.5])


def test_neighbouring_sites_differ_in_colour():
    solution = crowd(20_000)
    colours = site_colours(lay_out(solution), solution.open_sites).reshape(30, 30)
    assert np.diff(colours, axis=0).all()
    assert np.diff(colours, axis=1).all()


@pytest.mark.parametrize(("rule", "change"), [("max_load", "0.003 to 0.004"), ("min_load", "0.003 to 0.002")])
def test_tiny_demands_are_eased_by_a_step_of_their_size(rule, change):
    whole, tiny = (
        render(result_of(small([0, 0, 0, 1, 1, 1], sites=[[4, 0], [12, 1]], demand=unit, weight=1, **{rule: 3 * unit})))
        for unit in (1, 0.001)
    )
    column = "raising" if rule == "max_load" else "lowering"
    savings = unpacked(data_of(whole)["open"][column])
    assert savings.any()
    assert unpacked(data_of(tiny)["open"][column]) == pytest.approx(savings)
    assert "Eased by 0.001" in tiny
    assert change in tiny


def test_the_proven_bound_is_rounded_down_and_ranges_are_short():
    solution = small(open_cost=[1000 / 3, 2000 / 3, 500])
    text = Page(render(result_of(solution, 999.96 / solution.cost))).text
    assert "costs less than 999.9." in text
    assert "333.3 to 666.7" in text
