"""Run the code of docs/tutorial.md as it is written, and renew its pictures: `make tutorial`.

It works in a temporary folder, or in the one that is named, where a finished study is used again.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from contextlib import chdir
from pathlib import Path
from typing import Any

PAGE = Path(__file__).resolve().parents[1] / "docs/tutorial.md"


def pictures(text: str) -> list[Path]:
    """Those that the page shows. Its code saves each under the same name."""
    return [PAGE.parent / path for path in re.findall(r"!\[.*?\]\((.*?)\)", text)]


def run(text: str) -> dict[str, Any]:
    """Run the blocks in order, but for the installation, and give Python's variables."""
    names: dict[str, Any] = {}
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    for language, code in re.findall(r"^```(\w+)\n(.*?)^```", text, re.S | re.M):
        if language == "python":
            exec(code, names)
        elif language == "sh" and not code.startswith("make install"):
            subprocess.run(["sh", "-ec", code], env=os.environ | {"PATH": path}, check=True)
    return names


def main() -> None:
    text = PAGE.read_text(encoding="utf-8")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(sys.argv[1] if sys.argv[1:] else scratch)
        folder.mkdir(parents=True, exist_ok=True)
        with chdir(folder):
            run(text)
        for picture in pictures(text):
            shutil.copy(folder / picture.name, picture)


if __name__ == "__main__":
    main()
