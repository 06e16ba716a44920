"""Results as a person reads them."""

import json
from collections.abc import Iterable

from quasi2d_cli import overview
from quasi2d_cli.cli.terminal import columns, say, tell
from quasi2d_cli.spec.loading import Spec
from quasi2d_cli.store import listing
from quasi2d_cli.store.searching import WATCHED
from quasi2d_cli.store.tables import Results, Table

_MOST_FINDINGS = 16
_UNPRINTED = ("spec", "resolved_spec", "fingerprint", "points_fingerprint", "optimization", WATCHED)


def print_blocks(blocks: Iterable[listing.Block]) -> None:
    for block in blocks:
        if block.caption:
            say(block.caption)
        columns(block.rows)
        say()


def print_findings(spec: Spec, results: Results) -> None:
    """Say how the input files were read. What is among the notes is left for them."""
    if not spec.inputs.texts:
        return
    notes = "\n".join(text for _, text in overview.messages(results))
    found = (line for study in spec.studies for line in study.findings(spec.inputs.texts))
    lines = [line for line in dict.fromkeys(found) if line not in notes]
    for line in lines[:_MOST_FINDINGS]:
        say(line)
    if lines[_MOST_FINDINGS:]:
        say(f"and {len(lines) - _MOST_FINDINGS:,} more such lines, which `quasi2d check` prints")
    if lines:
        say()


def print_tables(tables: dict[str, Table], most_rows: int | None, most_results: int | None) -> None:
    print_blocks(listing.blocks(tables, most_rows, most_results))


def print_optimum(results: Results) -> None:
    print_blocks([listing.optimum(results)])


def tell_search_warnings(results: Results) -> None:
    for line in overview.search_warnings(results):
        tell(line, "warning: ")


def tell_messages(results: Results, quiet: bool) -> None:
    for lead, text in overview.messages(results, quiet):
        tell(text, lead)


def print_provenance(results: Results) -> None:
    rows = []
    for key, value in results.attributes.items():
        if key in ("library_versions", "input_hashes"):
            value = ", ".join(f"{name} {detail}" for name, detail in json.loads(value).items())
        if key not in _UNPRINTED:
            text = f"{value:.3g}" if isinstance(value, float) else str(value)
            rows += [[key, line] for line in text.split("\n") if line]
    columns(rows)
