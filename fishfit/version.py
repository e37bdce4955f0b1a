"""The version of fishfit, and of what it runs on."""

__version__ = "0.3.0"


def versions() -> dict[str, str]:
    """Of everything that the numbers depend on."""
    from importlib import metadata  # slow to import, and `fishfit --help` needs only the line above
    from platform import python_version

    libraries = ("numpy", "scipy", "pandas", "numba", "lmfit", "emcee", "arviz")
    return {"fishfit": __version__, "python": python_version()} | {
        name: metadata.version(name) for name in libraries
    }
