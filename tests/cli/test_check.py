import shutil
from pathlib import Path

import pytest

CHECK = "check c.csv --sites s.csv --plan today.csv"
VERSION_1 = Path(__file__).with_name("format_1")


def test_a_plan_of_somebody_elses_is_priced(corral):
    Path("today.csv").write_text("Today\n\nLager;Kunde\nM;f\nM;e\nM;d\nM;c\nW;b\nW;a\n")
    ending = corral(f"{CHECK} --json")
    assert (ending.code, ending.json["valid"], ending.json["cost"]) == (0, True, 20 + 1 + 39)


def test_violations_are_listed(corral):
    Path("today.csv").write_text("client,site\na,W\nb,M\nc,M\nd,M\ne,\n")
    ending = corral(f"{CHECK} --max-open 1")
    assert ending.code == 1
    for fault in ("Site W has a load of 1", "at most 1 may open", "Client e is not served", "Client f is not served"):
        assert fault in ending.out


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("client,site\na,Q", 'row 2, column "site": "Q" is not a site'),
        ("client,site\na,W\na,E", 'row 3, column "client": "a" is already the id in row 2'),
        ("client,site,share\na,W,0.5\na,E,0.25", "add up to 0.75"),
        ("a,W\nb,W", "has no header"),
        ("who,now,then\na,W,E", "--plan-columns"),
    ],
)
def test_unreadable_plans(corral, text, message):
    Path("today.csv").write_text(text)
    ending = corral(CHECK)
    assert (ending.code, message in ending.err) == (2, True)


def test_the_columns_of_a_plan_can_be_named(corral):
    Path("today.csv").write_text("who,now,then\n" + "".join(f"{client},W,M\n" for client in "abcdef"))
    assert corral(f"{CHECK} --plan-columns who,then --json").json["cost"] == 70


def test_a_rule_that_was_left_out_is_pointed_out(corral):
    corral("solve c.csv --sites s.csv -k 1 --out plan --no-report")
    assert "made with another k:" in corral("check c.csv --sites s.csv --plan plan").out
    assert "made with another" not in corral("check c.csv --sites s.csv --plan plan -k 1").out


@pytest.fixture
def stored(corral):
    """Checks a copy of the stored folder of format version 1, which must never be edited."""
    shutil.copytree(VERSION_1, "old")
    return lambda: corral("check old/clients.csv --sites old/sites.csv --plan old/plan --split --cable-cost 2 --json")


def test_format_version_1_is_read(stored):
    ending = stored()
    assert ending.code == 0
    assert ending.json["cost_parts"] == {"opening": 20, "distance": 15, "unserved": 3, "cables": 20}


def test_the_stored_cables_are_the_ones_that_are_checked(stored):
    Path("old/plan/cables.csv").write_text("start,start_kind,end,end_kind,length\n")
    assert stored().json["violations"] == ["The cables do not join all the open sites."]


def test_a_later_format_is_refused(stored):
    Path("old/plan/summary.json").write_text('{"format_version": 2}')
    assert "format version 2" in stored().err
