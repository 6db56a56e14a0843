"""Where the operators that release 0.1.0 pickled look for their initial values."""

from extrap._files.notation.equations.given import Initial

__all__ = ["Initial"]
