"""Reading YAML strictly: no key twice, and nothing larger or deeper than a config can be."""

import reprlib
from pathlib import Path
from typing import Any

import yaml

from dgp.config.errors import DGPError
from dgp.io.files import UNREADABLE, read_text

MAX_MEGABYTES, MAX_DEPTH, MAX_ALIASES = 1, 8, 16


class _Loader(yaml.SafeLoader):
    depth = aliases = 0

    def compose_node(self, parent: Any, index: Any) -> Any:
        self.depth += 1
        self.aliases += self.check_event(yaml.AliasEvent)
        if self.depth > MAX_DEPTH:
            raise DGPError(f"it is nested deeper than the limit of {MAX_DEPTH} levels")
        if self.aliases > MAX_ALIASES:
            raise DGPError(f"it has more than the limit of {MAX_ALIASES} aliases")
        node = super().compose_node(parent, index)
        self.depth -= 1
        return node

    def compose_scalar_node(self, anchor: Any) -> Any:
        node = super().compose_scalar_node(anchor)
        if UNREADABLE in node.value:
            raise DGPError(
                f"line {node.start_mark.line + 1}: {reprlib.repr(node.value)} is not valid UTF-8, "
                "so its letters are in doubt. Save the file as UTF-8"
            )
        return node

    def compose_mapping_node(self, anchor: Any) -> Any:
        node = super().compose_mapping_node(anchor)
        lines: dict[str, int] = {}
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                name, line = key.value.lower(), key.start_mark.line + 1
                if name in lines:
                    raise DGPError(
                        f"the key '{key.value}' is given twice, on lines {lines[name]} and {line}"
                    )
                lines[name] = line
        return node

    def construct_whole_number(self, node: Any) -> Any:
        """YAML 1.1 reads 010 as 8 and 1:30 as 90. The settings parse the text instead."""
        return int(node.value) if node.value.isdecimal() else node.value


_Loader.add_constructor("tag:yaml.org,2002:int", _Loader.construct_whole_number)


def read_yaml(path: Path) -> Any:
    """The contents of a YAML or JSON file."""
    text = read_text(path, MAX_MEGABYTES, guess=False)
    try:
        return yaml.load(text.replace("\xa0", " "), _Loader)
    except DGPError as error:
        raise DGPError(f"{path}: {error}") from None
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        hint = " (indent with spaces, not tabs)" if "\\t" in str(error.problem) else ""
        raise DGPError(f"{path}{line}: not valid YAML: {error.problem}{hint}") from None
    except (yaml.YAMLError, ValueError) as error:
        raise DGPError(f"{path}: not valid YAML: {str(error).splitlines()[0]}") from None
