"""The command `init`, which lists the bundled example specs or copies one."""

import json
import re
from pathlib import Path

from quasi2d_cli.cli.terminal import print_columns, print_out
from quasi2d_cli.errors import FileError, SpecError
from quasi2d_cli.inputs.names import match, quote, suggest

_SPEC, _NOTEBOOK = ".yaml", ".ipynb"


def bundled() -> dict[str, Path]:
    """Return the configs by name, from the installed package or from the top of a checkout."""
    package = Path(__file__).resolve().parents[1]
    folder = package / "bundled" if (package / "bundled").is_dir() else package.parent / "configs"
    paths = [path for path in folder.iterdir() if path.suffix in (_SPEC, _NOTEBOOK)]
    paths.sort(key=lambda path: re.sub("[0-9]+", lambda n: n[0].zfill(3), path.stem))
    return {path.stem: path for path in paths}


def _about(config: Path) -> str:
    """Return a config's first line, which is a comment or a notebook's heading."""
    text = config.read_text("utf-8")
    if config.suffix == _NOTEBOOK:
        text = json.loads(text)["cells"][0]["source"][0]
    return text.split("\n")[0].lstrip("# ")


def _next_step(config: Path, text: str) -> str:
    if config.suffix == _NOTEBOOK:
        return f"jupyter lab {config.name}"
    command = re.search(r"quasi2d \w+ .*", text)
    return command[0] if command else f"quasi2d run {config.name} --plot"


def init(name: str | None, overwrite: bool) -> None:
    configs = bundled()
    if name is None:
        print_columns([[key, _about(path)] for key, path in configs.items()])
        print_out("next: quasi2d init NAME")
        return
    found = match(name.removesuffix(_SPEC).removesuffix(_NOTEBOOK), configs)
    if found is None:
        raise SpecError(f"there is no config {quote(name)}; {suggest(name, configs)}")
    config = configs[found]
    text = config.read_text("utf-8")
    words = set(re.findall(r"[\w.-]+", text))
    data = (path for path in sorted(config.parent.iterdir()) if path not in configs.values())
    sources = [config, *(path for path in data if path.name in words)]
    try:
        for source in sources:
            target = Path(source.name)
            if target.exists() and not overwrite and target.read_bytes() != source.read_bytes():
                raise FileError(
                    f"{target}: exists and differs; move it, or add --overwrite to replace it"
                )
        for source in sources:
            Path(source.name).write_bytes(source.read_bytes())
            print_out(f"wrote {source.name}")
    except OSError as error:
        raise FileError(
            f"{error.filename}: cannot be written ({error.strerror}); try another folder"
        ) from None
    print_out(f"next: {_next_step(config, text)}")
