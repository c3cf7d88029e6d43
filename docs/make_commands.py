"""Write docs/commands.md from the parsers of both commands."""

import argparse
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import edge.cli.main
import train.cli.main
from edge.cli.dispatch import command_parsers, make_parser

PAGE = Path(__file__).with_name("commands.md")
PROGRAMS = {
    "rumblestrip": ("edge.cli", edge.cli.main.COMMANDS),
    "rumblestrip-train": ("train.cli", train.cli.main.COMMANDS),
}
INTRODUCTION = """# Commands

`make docs` writes this page from the parsers. Every command takes `--help`, and `--json` to print JSON
and nothing else. The exit status is 0 on success, 2 for wrong usage or unusable input, and 1 otherwise.

Both programs take `--version`, and `--completion SHELL` for tab completion in bash, zsh or fish.
Save the script again after an upgrade.

```sh
mkdir -p ~/.local/share/bash-completion/completions
rumblestrip --completion bash > ~/.local/share/bash-completion/completions/rumblestrip
```
"""


class Flag(NamedTuple):
    name: str
    usage: str
    meaning: str


def flags_of(parser: argparse.ArgumentParser) -> Iterator[Flag]:
    formatter = parser._get_formatter()
    for action in parser._actions:
        if action.dest not in ("help", "json") and action.help != argparse.SUPPRESS:
            positional = not action.option_strings
            value = formatter._format_args(action, action.dest.upper()) if action.nargs != 0 else ""
            usage = f"{', '.join(action.option_strings)} {value}".strip()
            meaning = formatter._expand_help(action) if action.help else ""
            required = " (required)" if action.required and not positional else ""
            yield Flag(usage if positional else action.option_strings[0], usage, meaning + required)


def table(flags: Iterable[Flag]) -> str:
    rows = [[f"`{flag.usage}`", flag.meaning] for flag in flags]
    lines = ["| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |" for row in rows]
    return "\n".join(["| Argument | Meaning |", "|---|---|", *lines, ""]) if rows else ""


def sections(program: str) -> Iterator[str]:
    """A flag that several commands share is explained once."""
    package, commands = PROGRAMS[program]
    parsers = command_parsers(make_parser(program, package, commands, loaded=commands))
    flags = {name: list(flags_of(parser)) for name, parser in parsers.items()}
    uses = Counter(flag for command_flags in flags.values() for flag in command_flags)
    shared: dict[str, Flag] = {}
    for flag, count in uses.items():
        if count > 1 and flag.name.startswith("-"):
            shared.setdefault(flag.name, flag)
    yield f"## {program}\n"
    for name, command_flags in flags.items():
        also = ", ".join(f"`{flag.name}`" for flag in command_flags if flag in shared.values())
        summary = commands[name][0].upper() + commands[name][1:]
        heading = " ".join([name, *(flag.usage for flag in command_flags if not flag.usage.startswith("-"))])
        yield f"### `{heading}`\n\n{summary}.{f' Shared flags: {also}.' if also else ''}\n"
        yield table(flag for flag in command_flags if flag not in shared.values())
    yield f"### Shared flags of {program}\n"
    yield table(shared.values())


def page() -> str:
    return "\n".join(filter(None, [INTRODUCTION, *(part for name in PROGRAMS for part in sections(name))]))


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
