"""What can be reproduced, and by which names."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

from becflow.app.paper import figures, published, tables
from becflow.app.paper.study import Report, Study
from becflow.solver import InputError

_ROTATING = [row.omega for row in published.EXAMPLES_5_4_AND_5_5]
_QUARTIC = [row.omega for row in published.EXAMPLE_5_7]


@dataclass(frozen=True, eq=False)
class Item:
    """`numbered` counts our own tables and figures, and is not the paper's number. `omegas` are those of its rows."""

    numbered: str
    examples: tuple[str, ...]
    topic: str
    make: Callable[[Study], Report]
    omegas: Collection[float] = ()
    takes_points: bool = False

    @property
    def name(self) -> str:
        return f"example{self.examples[0]}-{self.topic}"

    @property
    def is_figure(self) -> bool:
        return self.numbered.startswith("figure")


ITEMS = (
    Item("table1", ("5.1",), "schemes", tables.schemes),
    Item("table2", ("5.3",), "norm", tables.keeping_the_norm),
    Item("table3", ("5.4", "5.5"), "flows", tables.rotating, _ROTATING, takes_points=True),
    Item("table4", ("5.4",), "gradient", tables.short_steps, _ROTATING, takes_points=True),
    Item("table5", ("5.6",), "starts", tables.starts, published.EXAMPLE_5_6_OMEGAS),
    Item("table6", ("5.7",), "quartic", tables.quartic, _QUARTIC),
    Item("figure1", ("5.1",), "order", figures.order),
    Item("figure2", ("5.1",), "damping", figures.damping),
    Item("figure3", ("5.1",), "residuals", figures.residuals),
    Item("figure4", ("5.2", "5.4"), "beta", figures.steps_against_beta),
    Item("figure5", ("5.3",), "b", figures.steps_against_b),
    Item("figure6", ("5.5",), "growth", figures.growth, takes_points=True),
    Item("figure7", ("5.6", "5.7"), "lattices", figures.lattices, (*published.EXAMPLE_5_6_OMEGAS, *_QUARTIC)),
)
CHOICES = "example5.1 to example5.7, one part such as example5.4-flows, tables, figures"


def chosen(words: Sequence[str]) -> dict[str, Item]:
    """The items, each under the kind of name that asked for it. Takes example5.1, Example 5.1 and 5.1 alike."""
    items: dict[Item, str] = {}
    for word in re.sub(r"(?<=[a-z])[\s._-]+(?=\d)", "", " ".join(words).lower()).replace(",", " ").split() or ["all"]:
        word = re.sub(r"^fig(?=\d)", "figure", re.sub(r"^(examples?|ex)?(?=5\.\d)", "example", word))
        found = {item: item.numbered for item in ITEMS if word in (item.numbered, f"{item.numbered[:-1]}s", "all")}
        found |= {item: item.name for item in ITEMS for example in item.examples
                  if word in (f"example{example}", f"example{example}-{item.topic}")}
        if not found:
            raise InputError(f"There is no {word!r}. Choose from {CHOICES}.")
        items |= found
    return {name: item for item, name in items.items()}
