"""Where a Neo4j graph keeps its users, follows and valuations."""

from dataclasses import dataclass, fields
from typing import Literal, get_args

from socvis_graph.support.errors import UsageError

Direction = Literal["out", "in", "both"]

OWN_LABELS = ("PricingDraft", "PricingRecord", "PricingRun", "SocvisLock", "SocvisUnfinished")
OWN_TYPES = ("BOOSTS", "CHARGES", "RECORDS", "REWARDS")


@dataclass(frozen=True)
class Schema:
    """The names of an existing graph. The defaults describe a graph that socvis loaded itself.

    `direction` is "out" when an edge runs from follower to followed, "in" when it runs the other way, and
    "both" when one edge means that each follows the other.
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
        if self.user_label in OWN_LABELS:
            raise UsageError(f"socvis keeps its own records under the label {self.user_label}; choose another")
        if self.follows_type in OWN_TYPES:
            raise UsageError(f"socvis keeps its runs under the type {self.follows_type}; choose another")
        if len({self.id_property, self.requester_property, self.supplier_property}) < 3:
            raise UsageError("the id, requester and supplier properties must have three different names")

    @property
    def uncertainty_property(self) -> str:
        """Where a valuation's standard deviation is kept: a name that none of the others has."""
        name = "valuation_uncertainty"
        while name in (self.id_property, self.requester_property, self.supplier_property):
            name += "_"
        return name
