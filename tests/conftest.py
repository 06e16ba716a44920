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
