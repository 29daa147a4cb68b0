"""A package uses another through its `__init__`, `_support` or `_kernels`, and never in a circle."""

import ast
import graphlib
import importlib.util

import plain

SOURCE = plain.ROOT / "python"


def imports():
    """Yield (importing package, imported module), each as the parts of its name."""
    for path in SOURCE.rglob("*.py"):
        package = path.relative_to(SOURCE).parts[:-1]
        if path.name == "__main__.py":
            continue
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                yield from ((package, tuple(name.name.split("."))) for name in node.names)
            elif isinstance(node, ast.ImportFrom):
                base = importlib.util.resolve_name("." * node.level + (node.module or ""), ".".join(package))
                for name in node.names:
                    place = SOURCE.joinpath(*base.split("."), name.name)
                    is_module = place.is_dir() or place.with_suffix(".py").exists()
                    yield package, (*base.split("."), *[name.name][:is_module])


def test_no_package_reaches_into_another():
    for package, module in imports():
        if module[0] == "orbgrand" and module[1:2] not in (("_support",), ("_kernels",)):
            for depth, part in enumerate(module):
                assert not part.startswith("_") or package[:depth] == module[:depth], (package, module)


def test_imports_form_no_circle_and_the_core_needs_no_radio():
    order = graphlib.TopologicalSorter()
    for package, module in imports():
        assert not (package[0] == "orbgrand" and module[0] == "gnuradio"), package
        if module[0] == package[0] == "orbgrand" and module[:2] != package[:2]:
            order.add(package[:2], module[:2])
    assert ("orbgrand", "codes") in order.static_order()
