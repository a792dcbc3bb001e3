"""Where the package and its workflow lie."""

from pathlib import Path

PACKAGE = Path(__file__).parents[1]
# The Snakefile, workflow/ and config/: inside an installed package, or around a checkout's.
WORKFLOW_ROOT = PACKAGE / "_workflow" if (PACKAGE / "_workflow").is_dir() else PACKAGE.parents[1]
SHIPPED_CONFIGS = WORKFLOW_ROOT / "config"
