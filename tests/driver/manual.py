"""Finds the examples in the manual's pages. CONTRIBUTING.md has the rules."""
import json
import re
import textwrap
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Iterator

ROOT = Path(__file__).resolve().parents[2]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md"), ROOT / "configs" / "README.md"])

BLOCK = re.compile(r"^```(\w*)[^\n]*\n(.*?)^```$|(?<=\n\n)((?: {4}[^\n]*\n)+)", re.MULTILINE | re.DOTALL)


@dataclass
class Block:
    line: int
    language: str  # empty for an indented block
    text: str
    prose: str  # since the last block

    @property
    def lead(self) -> str:
        """The paragraph before, with any marker."""
        paragraphs = self.prose.strip().split("\n\n")
        return "\n".join(paragraphs[-2:] if paragraphs[-1].startswith("<!--") else paragraphs[-1:])

    @property
    def marker(self) -> str:
        found = re.search(r"<!-- example: (.+?) -->$", self.lead)
        return found[1] if found else ""

    @property
    def file(self) -> str | None:
        """The last name in that paragraph whose extension is the block's language."""
        names = re.findall(rf"`([\w./-]+\.{self.language})`", self.lead)
        return names[-1] if names else None


def blocks(page: Path) -> Iterator[Block]:
    text, end = page.read_text(encoding="utf-8"), 0
    for found in BLOCK.finditer(text):
        body = textwrap.dedent(found[3]) if found[3] else found[2]
        start = found.start()
        yield Block(text.count("\n", 0, start) + 1, found[1] or "", body, text[end:start])
        end = found.end()


def settings(fragment: str) -> list[str]:
    """A part of a problem file, as options that add it to another."""

    def value(item: object) -> str:
        if isinstance(item, dict):
            return "{" + ", ".join(f"{key} = {value(inner)}" for key, inner in item.items()) + "}"
        return "[" + ", ".join(map(value, item)) + "]" if isinstance(item, list) else json.dumps(item)

    def flatten(table: dict, path: list[str]) -> Iterator[str]:
        for key, item in table.items():
            if isinstance(item, dict) and item and path[-1:] != ["boundary"]:
                yield from flatten(item, [*path, key])
            else:
                yield f"--set={'.'.join([*path, key])}={value(item)}"

    return list(flatten(tomllib.loads(fragment), []))


def bare(code: str) -> str:
    """Source code without its comments and spaces."""
    return re.sub(r"/\*.*?\*/|//[^\n]*|[!#] [^\n]*|\s", "", code, flags=re.DOTALL)


def anchors(page: Path) -> set[str]:
    headings = re.findall(r"^#+ (.+)$", BLOCK.sub("", page.read_text(encoding="utf-8")), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}
