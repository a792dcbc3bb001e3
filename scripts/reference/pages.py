"""Each page's file, and the function that gives its text."""

from .commands import commands_page
from .config import config_page
from .markdown import ROOT
from .python import python_page

FOLDER = ROOT / "docs/reference"
PAGES = {"config.md": config_page, "commands.md": commands_page, "python.md": python_page}
