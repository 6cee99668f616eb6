"""Where a Neo4j graph keeps its users, follows, valuations and terms."""

from collections.abc import Collection
from dataclasses import dataclass, fields
from typing import Literal, get_args

from socvis_graph.support.errors import UsageError

Direction = Literal["out", "in", "both"]

_REFUSED_LABELS = ("PricingDraft", "PricingRecord", "PricingRun", "SocvisLock", "SocvisUnfinished")
_REFUSED_TYPES = ("BOOSTS", "CHARGES", "RECORDS", "REWARDS")

# A graph may use these names for its own users or follows. socvis then adds "_" to its own: see `cypher.fit`.
YIELDING_LABELS = ("PricingOffer", "PricingSettlement", "SocvisCurrency")
YIELDING_TYPES = ("ANSWERED",)

OWN_LABELS = _REFUSED_LABELS + YIELDING_LABELS
OWN_TYPES = _REFUSED_TYPES + YIELDING_TYPES


@dataclass(frozen=True)
class Schema:
    """The names of an existing graph. The defaults describe a graph that socvis loaded itself.

    Where the graph uses the default name of a term or of the blocks for something else, that default gains a "_".

    >>> Schema(requester_property="max_spend").max_spend_property
    'max_spend_'

    Args:
        user_label: The label of the users' nodes.
        id_property: The property that tells users apart.
        follows_type: The type of the follows.
        direction: "out" when an edge runs from follower to followed, "in" when it runs the other way, and
            "both" when one edge means that each follows the other.
        requester_property: A requester's valuation.
        supplier_property: A supplier's valuation.
        max_spend_property: The most that a requester pays in one run.
        max_follows_property: The most new follows that a supplier makes in one run.
        blocks_type: The type of the blocks. Their direction does not matter.
    """

    user_label: str = "User"
    id_property: str = "id"
    follows_type: str = "FOLLOWS"
    direction: Direction = "out"
    requester_property: str = "requester_valuation"
    supplier_property: str = "supplier_valuation"
    max_spend_property: str = "max_spend"
    max_follows_property: str = "max_follows"
    blocks_type: str = "BLOCKS"

    def __post_init__(self) -> None:
        for field in fields(self):
            name = getattr(self, field.name)
            if not isinstance(name, str) or not name or "\0" in name:
                raise UsageError(f"the {field.name.replace('_', ' ')} must be a name, not {name!r}")
        if self.direction not in get_args(Direction):
            raise UsageError(f"the direction must be out, in or both, not {self.direction!r}")
        if self.user_label in _REFUSED_LABELS:
            raise UsageError(f"socvis keeps its own records under the label {self.user_label}; choose another")
        for name in (self.follows_type, self.blocks_type):
            if name in _REFUSED_TYPES:
                raise UsageError(f"socvis keeps its runs under the type {name}; choose another")
        first_three = {self.id_property, self.requester_property, self.supplier_property}
        if len(first_three) < 3:
            raise UsageError("the id, requester and supplier properties must have three different names")
        if self.max_spend_property == Schema.max_spend_property:
            self._keep_apart("max_spend_property", first_three | {self.max_follows_property})
        self._keep_apart("max_follows_property", first_three | {self.max_spend_property})
        self._keep_apart("max_spend_property", first_three)
        self._keep_apart("blocks_type", {self.follows_type})

    def _keep_apart(self, field: str, taken: Collection[str]) -> None:
        """Move a default name out of the way of those taken, and refuse any other name among them."""
        name = getattr(self, field)
        if name in taken and name != getattr(Schema, field):
            raise UsageError(f"the {field.replace('_', ' ')} cannot be {name!r}, which names something else already")
        object.__setattr__(self, field, unused_name(name, taken))

    @property
    def uncertainty_property(self) -> str:
        """Where a valuation's standard deviation is kept: a name that none of the others has."""
        taken = (
            self.id_property,
            self.requester_property,
            self.supplier_property,
            self.max_spend_property,
            self.max_follows_property,
        )
        return unused_name("valuation_uncertainty", taken)


def unused_name(name: str, taken: Collection[str]) -> str:
    """`name`, with as many "_" after it as make it differ from all that are taken."""
    while name in taken:
        name += "_"
    return name
