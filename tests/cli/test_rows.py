"""What `cluster` and `anonymize` do to the cells that they only pass on."""

import io
from pathlib import Path

import pandas as pd
import pytest

BOTH = pytest.mark.parametrize("command", ["cluster -k 2", "anonymize --size-min 2"])
COMMAS = "v;kept;gaps;code\n-0,5;-1,5;1;1.200\n-1;2,25;;7\n8,5;3;3;8\n9;4;4;9\n"


@BOTH
def test_negative_numbers_are_not_taken_for_formulas(corral, command):
    Path("t.csv").write_text("v,kept,note\n0,-1e-3,-1+1\n1,-.5,-A1\n8,-2.,a\n9,+1E5,b\n")
    frame = pd.read_csv(io.StringIO(corral(f"{command} t.csv --columns v").out))
    assert frame.kept.tolist() == [-0.001, -0.5, -2, 100_000]
    assert frame.note.tolist() == ["'-1+1", "'-A1", "a", "b"]


def test_masked_and_kept_numbers_have_the_same_decimal_mark(corral):
    Path("t.csv").write_text(COMMAS)
    assert corral("anonymize t.csv --size-min 2 --columns v").out.splitlines()[1] == "-0,75;-1,5;1;1.200"


@BOTH
def test_numbers_from_text_are_numbers_in_parquet(corral, command):
    Path("t.csv").write_text(COMMAS)
    assert corral(f"{command} t.csv --columns v --out o.parquet").code == 0
    frame = pd.read_parquet("o.parquet")
    assert (frame.v.sum(), frame.kept.sum(), frame.gaps.sum(), frame.code[0]) == (16, 7.75, 8, "1.200")


@BOTH
@pytest.mark.parametrize("indexed", [False, True])
def test_parquet_keeps_its_types_and_gains_no_index(corral, command, indexed):
    kept = pd.DataFrame(
        {
            "name": ["a", None, " c ", ""],
            "when": pd.date_range("2020", periods=4, tz="UTC"),
            "flag": [True, False, True, True],
            "count": pd.array([2**60 + 1, None, 2, 3], dtype="Int64"),
            "kind": pd.Categorical(list("abab")),
        }
    )
    frame = kept.assign(v=[0, 1, 8, 9])
    (frame.set_index("name") if indexed else frame).to_parquet("t.parquet")
    assert corral(f"{command} t.parquet --columns v --out o.parquet").code == 0
    pd.testing.assert_frame_equal(pd.read_parquet("o.parquet").iloc[:, :5], kept)
    assert corral(f"{command} t.parquet --columns v").out.startswith("name,when,")


def test_a_dropped_column_leaves_no_trace_in_parquet(corral):
    pd.DataFrame({"secret": list("abcd"), "v": [0, 1, 8, 9]}).set_index("secret").to_parquet("t.parquet")
    assert corral("anonymize t.parquet --size-min 2 --drop secret --out o.parquet").code == 0
    assert pd.read_parquet("o.parquet").to_dict("list") == {"v": [0.5, 0.5, 8.5, 8.5]}
    assert b"secret" not in Path("o.parquet").read_bytes()


@BOTH
@pytest.mark.parametrize("name", ["o.xlsx", "o.csv.gz"])
def test_csv_is_not_written_under_another_format_s_name(corral, command, name):
    end = corral(f"{command} c.csv --out {name}")
    assert (end.code, Path(name).exists()) == (2, False)
    assert "end in .csv or .parquet" in end.err
