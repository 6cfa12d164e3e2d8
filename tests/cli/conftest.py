import json
import shlex
from pathlib import Path
from typing import NamedTuple

import pytest

from corral.cli import main

# Two groups of three on a line. The best plan opens W and E, and costs 10 + 10 + 2 + 2.
CLIENTS = "id,x,y\na,0,0\nb,1,0\nc,2,0\nd,20,0\ne,21,0\nf,22,0\n"
SITES = "id,x,y,open_cost,min_load,max_load\nW,1,0,10,2,4\nM,11,0,10,2,\nE,21,0,10,2,4\n"


class Ending(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=pytest.fail)


@pytest.fixture
def corral(tmp_path, monkeypatch, capsys):
    """Runs a command line in a new folder that holds c.csv and s.csv."""
    monkeypatch.chdir(tmp_path)
    Path("c.csv").write_text(CLIENTS)
    Path("s.csv").write_text(SITES)
    return lambda line: Ending(main(shlex.split(line)), *capsys.readouterr())
