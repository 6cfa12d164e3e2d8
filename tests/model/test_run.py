from concurrent.futures import ThreadPoolExecutor

from corral import Problem
from corral.model import run as module
from corral.model.run import Run


def test_progress_is_reported_while_a_child_works_but_never_from_another_thread(monkeypatch):
    monkeypatch.setattr(module, "HEARTBEAT_SECONDS", -1)
    problem, states = Problem.from_points([0, 1]), []
    grandchild = Run(problem, progress=states.append).child(problem).child(problem)
    with ThreadPoolExecutor(1) as thread:
        assert not thread.submit(lambda: grandchild.finished).result() and not states
    assert not grandchild.finished and len(states) == 1
