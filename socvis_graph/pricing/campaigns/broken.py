"""Which terms a plan of the paper's market breaks."""

import numpy as np
import pandas as pd

from socvis_graph.market.market import Market
from socvis_graph.market.terms import Terms
from socvis_graph.model.money import exact
from socvis_graph.model.plan import Plan, TermCounts


def broken_terms(market: Market, terms: Terms, plan: Plan) -> TermCounts:
    """The caps, follow limits and blocks that are broken when every hired supplier follows every requester."""
    if plan.p is None:
        return TermCounts(max_spend=0, max_follows=0, blocks=0)
    joined = len(plan.requesters)
    requesters = pd.Index(plan.requesters["user"])
    suppliers = pd.Index(market.names(market.suppliers.users))
    hired = suppliers.get_indexer(plan.suppliers["user"])

    caps = terms.max_spend[:joined]
    increase = plan.requesters["increase"].to_numpy()
    due = plan.p * increase
    over_cap = (due > caps) | ((caps == 0) & (increase > 0))
    for place in np.flatnonzero((due > 0) & np.isclose(due, caps, rtol=1e-12, atol=0)).tolist():
        over_cap[place] = exact(plan.p) * int(increase[place]) > exact(caps[place])

    # No edge is made where it is there already, or from a user to itself.
    old_suppliers = suppliers.get_indexer(plan.already_following["supplier"])
    old_requesters = requesters.get_indexer(plan.already_following["requester"])
    follows = joined - np.bincount(old_suppliers, minlength=len(suppliers))

    blocks = terms.blocks[np.isin(terms.blocks[:, 0], hired) & (terms.blocks[:, 1] < joined)]
    is_new = ~np.isin(blocks[:, 0] * joined + blocks[:, 1], old_suppliers * joined + old_requesters)
    return TermCounts(
        max_spend=int(over_cap.sum()),
        max_follows=int((follows[hired] > terms.max_follows[hired]).sum()),
        blocks=int(is_new.sum()),
    )
