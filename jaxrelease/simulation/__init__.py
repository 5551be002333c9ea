"""The schedule recursion, its tuned kernel, and sampling."""

from pathlib import Path

from ..runtime.cache_folder import source_digest

_FOLDERS = "model", "simulation", "planning/timing"


def traced_source() -> str:
    """A digest of all the source that JAX traces."""
    return source_digest(*(Path(__file__).parents[1] / folder for folder in _FOLDERS))


#: Taken before any of it runs, since the package may be upgraded under a live process.
SOURCE_AT_IMPORT = traced_source()
