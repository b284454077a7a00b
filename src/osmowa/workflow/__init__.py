"""What the Snakemake workflow needs from Python: its config, its plan and its steps."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pathlib import Path


def home() -> "Path":
    """The folder that holds the Snakefile: the checkout, or its copy inside an installed wheel."""
    # Every job imports this package, and most then only hand themselves to the warm process.
    from pathlib import Path

    package = Path(__file__).resolve().parents[1]
    return package / "_packaged" if (package / "_packaged").is_dir() else package.parents[1]
