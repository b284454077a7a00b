"""What the Snakemake workflow needs from Python: its config, its plan and its steps."""

from pathlib import Path


def home() -> Path:
    """The folder that holds the Snakefile: the checkout, or its copy inside an installed wheel."""
    package = Path(__file__).resolve().parents[1]
    return package / "_packaged" if (package / "_packaged").is_dir() else package.parents[1]
