"""What the steps of reading one text know about it as a whole."""

from dataclasses import dataclass, field
from typing import Literal


@dataclass
class Setting:
    """What a text should hold, what it reveals beside its statements, and what was guessed.

    Attributes:
        systems: whose syntax it shows, of "asir", "maple" and "sage", and "leibniz" for d/dx.
        derivation: the name of d/dx, if a line such as Maple's _Envdiffopdomain gives it.
        generators: the x of Sage's R.<x>, which is likely the variable.
        rings: the R of R.<x>, where R(...) only converts.
        doubts: readings that the user is warned of.
    """

    holds: Literal["equation", "matrix", "numbers"] = "equation"
    systems: set[str] = field(default_factory=set)
    variable: str | None = None
    parameters: set[str] = field(default_factory=set)  # as the caller or the text declares
    symbols: set[str] = field(default_factory=set)  # SymPy's, which are never constants
    derivation: str | None = None
    generators: set[str] = field(default_factory=set)
    rings: set[str] = field(default_factory=set)
    doubts: list[str] = field(default_factory=list)
