"""The data files that ship with the package."""

from pathlib import Path

from extrap._errors import FileError

OPERATORS = ("wishart-large-s", "wishart-small-s")


def data_path(name: str) -> Path:
    """The path of a file of data/, such as "wishart-large-s.txt". The ".txt" may be left out."""
    package = Path(__file__).resolve().parent.parent
    # A wheel has the folder inside the package, and a checkout has it beside the package.
    for folder in (package / "data", package.parent / "data"):
        for path in (folder / name, folder / f"{name}.txt"):
            if path.is_file():
                return path
    raise FileError(f"the data file {name} is missing from this installation. Reinstall extrap.")
