"""The layers of docs/code.md hold, and no modules import each other in a circle."""

import ast
from graphlib import TopologicalSorter

from support import ROOT

LAYERS = [
    {"_numbers", "_errors", "_limits", "_parallel", "_pickling", "_progress"},
    {"_engine"},
    {"_files", "_plots"},
    {"_api"},
    {"wishart"},
    {"_cli", "_paper", "__main__"},
]


def imports():
    """Those inside functions and for type checking count too."""
    paths = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
        for path in (ROOT / "extrap").rglob("*.py")
    }
    graph = {name: set() for name in paths}
    for name, path in paths.items():
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                parts = (f"{node.module}.{alias.name}" for alias in node.names)
                graph[name] |= {part if part in paths else node.module for part in parts}
    return {name: used & paths.keys() for name, used in graph.items()}


def test_no_modules_import_each_other():
    graph = imports()
    assert len(list(TopologicalSorter(graph).static_order())) == len(graph)


def test_imports_point_down_the_layers():
    height = {name: k for k, layer in enumerate(LAYERS) for name in layer}
    upward = [
        (name, other)
        for name, used in imports().items()
        for other in used
        if "." in name and "." in other and height[other.split(".")[1]] > height[name.split(".")[1]]
    ]
    assert not upward
