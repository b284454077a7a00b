"""The released code and today's, each with a compile cache of its own."""

import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from benchmarks.measure import Run, run_once

RELEASE = "20fb5c4"
ROOT = Path(__file__).resolve().parents[1]


@dataclass(frozen=True)
class Version:
    """A checkout. Both versions run on the libraries of this Python."""

    root: Path
    compile_cache: Path

    @classmethod
    def _with_bytecode(cls, root: Path, compile_cache: Path) -> "Version":
        """Installing a package compiles its Python, so neither version is to pay for that."""
        subprocess.run([sys.executable, "-m", "compileall", "-q", root / "src"], check=True)
        return cls(root, compile_cache)

    @classmethod
    def released(cls, scratch: Path) -> "Version":
        """The release, taken from git's history."""
        root = scratch / RELEASE
        root.mkdir()
        archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True)
        if archive.returncode:
            sys.exit(f"git cannot give the commit {RELEASE}. Run `git fetch --unshallow` first.")
        subprocess.run(["tar", "-x", "-C", root], input=archive.stdout, check=True)
        return cls._with_bytecode(root, scratch / "release-kernels")

    @classmethod
    def today(cls, scratch: Path) -> "Version":
        return cls._with_bytecode(ROOT, scratch / "kernels")

    def with_empty_cache(self) -> "Version":
        return Version(self.root, Path(tempfile.mkdtemp(dir=self.compile_cache.parent)))

    def osmowa(self, *arguments: object, folder: Path | None = None) -> Run:
        """Run the command."""
        return self._python("-m", "osmowa", *arguments, folder=folder)

    def probe(self, *arguments: object) -> Run:
        """Run a function of `benchmarks.probes`, which is today's, on this version's library."""
        return self._python("-m", "benchmarks.probes", *arguments, folder=ROOT)

    def _python(self, *arguments: object, folder: Path | None) -> Run:
        variables = {
            "PYTHONPATH": str(self.root / "src"),
            "NUMBA_CACHE_DIR": str(self.compile_cache),
            # With no network and nothing downloaded, the default config runs on the sample.
            "OSMOWA_OFFLINE": "1",
            "OSMOWA_CACHE_DIR": str(self.compile_cache.with_name("downloads")),
        }
        return run_once([sys.executable, *arguments], folder, variables)
