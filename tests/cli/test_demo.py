from pathlib import Path


def test_the_demo_leaves_a_sample_and_a_valid_plan(corral, monkeypatch):
    monkeypatch.setattr("corral.cli.demo.GAP", 0.2)
    assert "GeoNames" in corral("demo").out
    verdict = corral("check corral-demo/clients.csv --sites corral-demo/sites.csv --plan corral-demo --json").json
    assert (verdict["valid"], verdict["n_clients"]) == (True, 2000)


def test_an_edited_sample_is_not_overwritten(corral):
    Path("sites.csv").write_text("mine")
    assert (corral("demo --out .").code, Path("sites.csv").read_text()) == (2, "mine")
