"""The config's keys: their text is that of config/default.yaml, and their limits the settings'."""

import json
import re
from collections.abc import Iterator
from typing import Any

from dgp.io.text.config import Config

from .markdown import ROOT, Undocumented, link, page, prose

_INTRODUCTION = """\
A config is a YAML file that sets up a run or a campaign. It names only the keys that differ from
their defaults, each under its section:

```yaml
cosmology: {branch: normal, h0_rc: 5, omega_m: 0.31}
simulation: {n_grid: 256}
```

Give it to `dgp campaign` as `--configfile FILE`, to a command such as `dgp simulate` as
`--config FILE`, and to Python as `dgp.load_config(FILE)`. A key that is `null` is unset.
[config/default.yaml](../../config/default.yaml) has all of this page as a config."""

_KINDS = {"integer": "whole number", "number": "number", "string": "name"}
_LIMITS = {"ge": "at least", "gt": "above", "le": "at most", "lt": "below"}


def _entries(text: str) -> dict[str, tuple[str, str]]:
    """Each section's and key's value as it is written, and the comment just above it."""
    entries, section = {}, ""
    for block, indent, key, value in re.findall(r"^((?: *#.*\n)*)( *)(\w+):(.*)", text, re.M):
        section = section if indent else key
        comment, *parts = re.split(r"^- (\w+): ", re.sub(r"(?m)^ *# ?", "", block), flags=re.M)
        name = f"{section}.{key}" if indent else key
        entries[name] = value.strip(), comment
        for inner, words in zip(parts[::2], parts[1::2], strict=True):
            entries[f"{name}.{inner}"] = "", words
    return entries


def _number(value: float) -> str:
    if value == 2**63 - 1:
        return "2⁶³ − 1"
    return (f"{value:,.0f}" if value >= 1e4 else f"{value:g}").replace("e-0", "e-")


def _allowed(schema: dict[str, Any], *, several: bool = False) -> str:
    """What a key may be, in words."""
    if "enum" in schema or schema["type"] == "boolean":
        *others, last = (f"`{each}`" for each in schema.get("enum", ("true", "false")))
        return f"{', '.join(others)} or {last}"
    if schema["type"] == "array":
        return f"a list of {_allowed(schema['items'], several=True)}"
    if schema["type"] == "object":
        return "a mapping of the keys below"
    kind = f"{_KINDS[schema['type']]}s" if several else f"a {_KINDS[schema['type']]}"
    if "ge" in schema and "le" in schema:
        return f"{kind} from {_number(schema['ge'])} to {_number(schema['le'])}"
    limits = [f"{words} {_number(schema[key])}" for key, words in _LIMITS.items() if key in schema]
    return f"{kind} that {'are' if several else 'is'} {' and '.join(limits)}" if limits else kind


def config_page(defaults: str | None = None) -> str:
    """The page, from the text of config/default.yaml unless another is given."""
    entries = _entries(defaults or (ROOT / "config/default.yaml").read_text(encoding="utf-8"))
    schema, order = Config.model_json_schema(), list(entries)

    def blocks(name: str, field: dict[str, Any]) -> Iterator[str]:
        value, comment = entries[name]
        kind = field.get("anyOf", [field])[0]
        kind = schema["$defs"][kind["$ref"].rpartition("/")[2]] if "$ref" in kind else kind
        yield f"{'###' if '.' in name else '##'} `{name}`"
        yield prose(comment)
        if "." in name:
            default = value or json.dumps(field["default"])
            yield f"It takes {_allowed(kind)}. The default is `{default}`."
        yield from inside(f"{name}.", kind)

    def inside(prefix: str, kind: dict[str, Any]) -> Iterator[str]:
        fields = {prefix + key: field for key, field in kind.get("properties", {}).items()}
        for name in fields:
            if name not in entries or not entries[name][1].strip():
                raise Undocumented(f"{name} needs a comment above it in config/default.yaml")
        for name in sorted(fields, key=order.index):
            yield from blocks(name, fields[name])

    sections = f"The sections are {', '.join(map(link, schema['properties']))}."
    text = [_INTRODUCTION, sections, *inside("", schema)]
    return page("Config keys", "the comments in config/default.yaml", text)
