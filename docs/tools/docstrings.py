"""Prepare the docstrings for the API reference, so that they can stay plain in the source."""

import re
from importlib import import_module

import griffe

EXAMPLE = re.compile(r"^>>> .*(?:\n.+)*", re.MULTILINE)


class PlainDocstrings(griffe.Extension):
    def on_instance(self, *, obj, **_):
        """Markdown would take a bare `>>>` for a quotation."""
        if obj.docstring:
            obj.docstring.value = EXAMPLE.sub("```pycon\n\\g<0>\n```", obj.docstring.value)

    def on_function_instance(self, *, func, **_):
        """`Any` tells a reader nothing, and nor does the private name of a default."""
        for parameter in func.parameters:
            if isinstance(parameter.default, griffe.ExprName) and parameter.default.name.isupper():
                value = getattr(import_module(func.module.path), parameter.default.name)
                if isinstance(value, int | float | str):
                    parameter.default = repr(value)
            if str(parameter.annotation) == "Any":
                parameter.annotation = None
        if str(func.returns) == "Any":
            func.returns = None

    def on_class_members(self, *, cls, **_):
        """A class that documents no arguments is a result, which users never construct."""
        if cls.docstring and "Args:" not in cls.docstring.value:
            cls.members.pop("__init__", None)
            cls.decorators = []  # or a dataclass would get its constructor back
