"""Writing YAML that `read_yaml` reads back to the same values."""

from typing import Any

import yaml


class _Dumper(getattr(yaml, "CSafeDumper", yaml.SafeDumper)):  # type: ignore[misc]
    def ignore_aliases(self, data: Any) -> bool:
        return True


def _represent_text(dumper: Any, text: str) -> Any:
    style = "|" if "\n" in text else "'" if text.lower() in ("null", "~") else None
    return dumper.represent_scalar("tag:yaml.org,2002:str", text, style)


def _represent_list(dumper: Any, items: list[Any]) -> Any:
    flat = not any(isinstance(item, dict | list) for item in items)
    return dumper.represent_sequence("tag:yaml.org,2002:seq", items, flow_style=flat)


_Dumper.add_representer(str, _represent_text)
_Dumper.add_representer(list, _represent_list)


def write_yaml(tree: Any) -> str:
    """Return the tree as YAML in ASCII, which no terminal or shell redirection can change."""
    return yaml.dump(tree, Dumper=_Dumper, sort_keys=False, width=100)
