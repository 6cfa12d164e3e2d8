import os
import subprocess
import sys

CALLER = """
from callee import amount
from corral._kernel import kernel

@kernel
def total():
    return amount() + 1

print(total())
"""
CALLEE = """
from corral._kernel import inner_kernel

@inner_kernel
def amount():
    return {}
"""


def test_a_change_in_a_callee_is_not_hidden_by_the_cache(tmp_path):
    (tmp_path / "caller.py").write_text(CALLER)
    for amount in (1, 20):
        (tmp_path / "callee.py").write_text(CALLEE.format(amount))
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        done = subprocess.run([sys.executable, "caller.py"], cwd=tmp_path, env=environment, capture_output=True)
        assert int(done.stdout) == amount + 1
    assert len(list(tmp_path.glob("cache/**/*.nbi"))) == 2
