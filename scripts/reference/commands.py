"""The commands, from their parser. argparse's own help varies with Python and the terminal."""

import textwrap
from argparse import Action, ArgumentParser
from collections.abc import Iterator

from dgp.cli.main import make_parser

from .markdown import Undocumented, link, page, prose, table

_INTRODUCTION = """\
Installing the package gives the command `dgp`. `dgp COMMAND --help` prints what this page says of
a command, and `dgp --version` prints the version. Arguments in square brackets are optional.
[Config keys](config.md) lists what a config file may set."""


def _spelt(action: Action, flag: str = "") -> str:
    """An argument as it is typed."""
    name = action.dest.upper()
    value = "{" + ",".join(action.choices) + "}" if action.choices else action.metavar or name
    more = " ..." if action.nargs in ("+", "*") else ""
    return flag if action.nargs == 0 else f"{flag} {value}{more}".strip()


def _usage(command: str, actions: list[Action]) -> str:
    words = []
    for action in actions:
        word = _spelt(action, *action.option_strings[:1]).replace(" ", "\0")
        words.append(word if action.required else f"[{word}]")
    line = " ".join([command, *words])
    lines = textwrap.wrap(line, 80, subsequent_indent="    ", break_on_hyphens=False)
    return "\n".join(["```text", *lines, "```"]).replace("\0", " ")


def _command(name: str, parser: ArgumentParser) -> Iterator[str]:
    # argparse has no public way to list a parser's arguments.
    actions = [action for action in parser._actions if action.dest != "help"]
    actions.sort(key=lambda action: (bool(action.option_strings), not action.required))
    if not parser.description:
        raise Undocumented(f"{name} needs a description")
    rows = []
    for action in actions:
        if not action.help:
            raise Undocumented(f"the argument '{action.dest}' of {name} needs a help text")
        forms = (f"`{_spelt(action, flag)}`" for flag in action.option_strings or [""])
        rows.append((", ".join(forms), prose(action.help % vars(action))))
    yield f"## `{name}`"
    yield prose(parser.description)
    yield _usage(name, actions)
    yield table(("argument", "meaning"), rows)
    yield prose(parser.epilog or "")


def commands_page(parser: ArgumentParser | None = None) -> str:
    """The page, from the parser of `dgp` unless another is given."""
    actions = (parser or make_parser())._actions
    choices = next(action.choices for action in actions if action.dest == "command")
    commands = {f"dgp {name}": sub for name, sub in choices.items()}
    blocks = [block for name, sub in commands.items() for block in _command(name, sub)]
    rows = [
        (link(name), sub.description.split(". ")[0].removesuffix(".") + ".")
        for name, sub in commands.items()
    ]
    overview = table(("command", "what it does"), rows)
    return page("Commands", "the help texts of the commands", [_INTRODUCTION, overview, *blocks])
