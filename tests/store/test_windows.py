"""Windows's rules for files, imposed here by a mock."""

import errno
import os
import threading

import filelock
import psutil
import pytest
from common import WAVE, read

from quasi2d_cli.store import disk


@pytest.fixture(autouse=True)
def windows(monkeypatch):
    """An open file can be neither removed, renamed nor replaced."""

    def forbid_if_open(change):
        def checked(*paths, **options):
            opened = {file.path for file in psutil.Process().open_files()}
            if opened & set(map(os.path.realpath, paths)):
                raise PermissionError(errno.EACCES, "it is being used by another process")
            return change(*paths, **options)

        return checked

    for name in ("unlink", "remove", "rename", "replace"):
        monkeypatch.setattr(os, name, forbid_if_open(getattr(os, name)))


def test_every_kind_of_writing_works_and_leaves_nothing_behind(cli, spec, here):
    cli("run", spec(WAVE), "-o", "a.h5")
    cli("run", "spec.yaml", "-o", "a.h5")
    cli("run", "spec.yaml", "-o", "a.h5", "--over", "bq=1,2", "--extend", "--plot")
    cli("optimize", "spec.yaml", "--maximize", "speed", "--vary", "bq=1:2", "-o", "b.h5")
    assert sorted(os.listdir(here)) == ["a.h5", "a.png", "b.h5", "spec.yaml"]


def test_a_file_that_a_notebook_holds_is_named_and_nothing_is_lost(cli, spec, solved, monkeypatch):
    cli("run", spec(WAVE), "-o", "a.h5")
    again = ("run", "spec.yaml", "-o", "a.h5", "--set", "bq=3", "--overwrite")
    with open("a.h5", "rb") as held:
        with monkeypatch.context() as patch:
            patch.setattr(disk, "_PAUSES", ())
            assert "close any program" in cli(*again, status=1).err
        # One that lets go in a moment is waited for.
        threading.Timer(0.2, held.close).start()
        cli(*again)
    assert len(solved) == 2
    assert read("a.h5", "speed") == pytest.approx(0.35180625899)


def test_the_lock_is_the_portable_one_and_a_file_system_may_have_none(cli, spec, monkeypatch):
    def no_locks(*_, **__):
        raise OSError(errno.ENOLCK, "no locks")

    monkeypatch.setattr(filelock, "lock_descriptor", lambda *_, **__: False)
    assert "another quasi2d" in cli("run", spec(WAVE), status=2).err
    monkeypatch.setattr(filelock, "lock_descriptor", no_locks)
    cli("run", "spec.yaml")
