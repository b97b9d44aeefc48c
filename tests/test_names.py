"""A search for a class by its name finds one class."""

import ast
from collections import Counter
from pathlib import Path

import permref


def test_no_class_name_is_defined_twice():
    sources = (path.read_text("utf-8") for path in Path(permref.__file__).parent.rglob("*.py"))
    nodes = (node for source in sources for node in ast.walk(ast.parse(source)))
    names = Counter(node.name.lstrip("_") for node in nodes if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []
