"""The wave methods, by name."""

from hfcore.waves.kojima2002 import barrick, bayes_first_order, bayes_second_order
from hfcore.waves.method import Method
from hfcore.waves.systems.cell import invert_cell
from hfcore.waves.systems.joining import join_cells

DEFAULT_METHOD = "seaecho"
METHODS: dict[str, Method] = {
    DEFAULT_METHOD: Method(invert_cell, join_cells, takes_rings=True),
    "barrick": Method(barrick),
    "bayes-second-order": Method(bayes_second_order),
    "bayes-first-order": Method(bayes_first_order),
}


def method_named(name: str) -> Method:
    """Return a method, or say which there are."""
    if name not in METHODS:
        raise ValueError(f"no wave method {name!r}: choose from {', '.join(METHODS)}")
    return METHODS[name]
