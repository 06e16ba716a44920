import gc
import os
from dataclasses import dataclass

from quasi2d_cli.runner.threads import ONE_THREAD

os.environ.update(ONE_THREAD)

import pytest
from hypothesis import HealthCheck, settings

from quasi2d_cli.cli.main import invoke

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_collection_finish():
    """Spare the garbage collector from searching the modules and the tests again and again."""
    gc.freeze()


@dataclass
class Outcome:
    status: int
    out: str
    err: str


@pytest.fixture
def here(tmp_path, monkeypatch):
    """An empty working folder."""
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def cli(here, capsys):
    """Run a command in this process, and require its exit status."""

    def run(*arguments, status=0):
        capsys.readouterr()
        outcome = Outcome(invoke([str(a) for a in arguments]), *capsys.readouterr())
        assert status is None or outcome.status == status, outcome
        return outcome

    return run


@pytest.fixture
def spec(here):
    """Write a spec, and return its name."""

    def write(text, name="spec.yaml"):
        (here / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return name

    return write


@pytest.fixture
def solved(monkeypatch):
    """The keys of the points that are solved in this process."""
    from quasi2d_cli.runner import tasks

    points, solve_point = [], tasks.solve_point
    monkeypatch.setattr(
        tasks, "solve_point", lambda keys, files: points.append(keys) or solve_point(keys, files)
    )
    return points
