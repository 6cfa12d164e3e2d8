import pytest

from corral import InputError, solver

COMPARE = "compare c.csv --sites s.csv --methods"


def picky(run):
    raise InputError("It needs one max_load for all sites. Use auto.")


@pytest.fixture(autouse=True)
def methods(monkeypatch):
    monkeypatch.setitem(solver.METHODS, "picky", (__name__, "picky"))


def test_a_method_that_does_not_fit_is_listed_with_its_reason(corral):
    header, auto, other = corral(f"{COMPARE} auto,picky").out.splitlines()[:3]
    assert header.split()[:5] == ["method", "status", "cost", "shortfall", "overload"]
    assert auto.split()[:5] == ["auto", "optimal", "24.00", "0%", "0%"]
    assert other == "picky   does not fit: It needs one max_load for all sites."


@pytest.mark.parametrize(
    ("rest", "code"),
    [("picky", 2), ("best", 2), ("auto --gap 5", 2), ("auto -k 1..2", 2), ("auto --demand 9 --max-load 8", 3)],
)
def test_exit_codes(corral, rest, code):
    assert corral(f"{COMPARE} {rest}").code == code
