"""The record of what produced a result file: command, versions, commit and platform."""

import json
import platform
import subprocess
import sys
from contextlib import suppress
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from typing import Any

from quasi2d_cli.store.tables import FORMAT_VERSION
from quasi2d_cli.version import __version__

_LIBRARIES = ("numpy", "scipy", "h5py", "pydantic", "pyyaml", "pint")


def git_commit() -> str:
    """Return the commit of the checkout that this package runs from, or that pip built it from."""
    root = Path(__file__).resolve().parents[2]
    with suppress(OSError, subprocess.SubprocessError):
        if (root / ".git").exists():
            describe = ["describe", "--always", "--dirty", "--abbrev=40", "--exclude=*"]
            command = ["git", "-C", str(root), *describe]
            return subprocess.run(
                command, capture_output=True, text=True, check=True, timeout=5
            ).stdout.strip()
    with suppress(metadata.PackageNotFoundError, KeyError, ValueError):
        origin = metadata.distribution("quasi2d").read_text("direct_url.json") or ""
        return str(json.loads(origin)["vcs_info"]["commit_id"])
    return "unknown"


def provenance(command: str) -> dict[str, Any]:
    """Return the result file's root attributes that do not come from the spec."""
    versions = {"python": platform.python_version()}
    for name in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            versions[name] = getattr(
                sys.modules.get(name), "__version__", None
            ) or metadata.version(name)
    return {
        "format_version": FORMAT_VERSION,
        "quasi2d_version": __version__,
        "command": command.encode(errors="replace").decode(),
        "created_utc": datetime.now(UTC).isoformat(timespec="seconds"),
        "wall_time_seconds": 0.0,
        "platform": f"{platform.system()} {platform.release()} {platform.machine()}",
        "library_versions": json.dumps(versions),
        "git_commit": git_commit(),
    }


def inherit(attributes: dict[str, Any], earlier: dict[str, Any]) -> None:
    """Add to `history` a line for each earlier command, some of whose points are kept.

    An interrupted extension already has the lines of the file that it extends.
    """
    libraries = ", ".join(map(" ".join, json.loads(earlier["library_versions"]).items()))
    command = " ".join(earlier["command"].splitlines())
    line = (
        f"{earlier['created_utc']}: {command} (commit {earlier['git_commit']}; "
        f"{earlier['platform']}; {libraries})"
    )
    lines = [*attributes.get("history", "").split("\n"), *earlier.get("history", "").split("\n")]
    attributes["history"] = "\n".join(dict.fromkeys(filter(None, [*lines, line])))
