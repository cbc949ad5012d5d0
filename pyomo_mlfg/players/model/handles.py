"""A hold on a Pyomo component that survives if that is deleted and declared again."""

from typing import Any, NamedTuple

from ...nlp.models import root_of


class _Step(NamedTuple):
    """From a block to one of its components, or to an entry of that."""

    block: Any
    name: str
    is_entry: bool
    key: Any
    #: An entry refers to its component only weakly, and cannot be copied once that is gone.
    component: Any


class Handle:
    def __init__(self, item: Any) -> None:
        self.item = item
        #: From the item outward.
        self._steps: list[_Step] = []
        while (block := item.parent_block()) is not None:
            whole = item.parent_component()
            key = None if item is whole else item.index()
            self._steps.append(_Step(block, whole.local_name, item is not whole, key, whole))
            item = block

    def move(self, source: Any, target: Any) -> None:
        """The components of one block now lie on another."""
        self._steps = [s._replace(block=target) if s.block is source else s for s in self._steps]

    def current(self, root: Any) -> Any:
        """The item, or what has its name in the model `root` now; None if it was only deleted."""
        if root_of(self.item) is root:
            return self.item
        for depth, step in enumerate(self._steps):
            if root_of(step.block) is root:
                return _follow(step.block, self._steps[depth::-1])
        return self.item  # it never was in this model


def _follow(found: Any, steps: list[_Step]) -> Any:
    for step in steps:
        found = found.component(step.name) if hasattr(found, "component") else None
        if step.is_entry:
            has_entry = hasattr(found, "is_indexed") and found.is_indexed() and step.key in found
            found = found[step.key] if has_entry else None
    return found
