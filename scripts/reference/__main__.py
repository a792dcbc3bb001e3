"""Write docs/reference/ again: `make reference`."""

import sys

from .markdown import Undocumented
from .pages import FOLDER, PAGES

try:
    for name, page in PAGES.items():
        (FOLDER / name).write_text(page(), encoding="utf-8")
except Undocumented as error:
    sys.exit(f"error: {error}")
