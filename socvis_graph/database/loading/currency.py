"""The one currency of a user label's amounts. A load never mixes two, and never converts."""

import logging
from collections.abc import Collection

from socvis_graph.database.connection.client import Store
from socvis_graph.loaders.opening.messages import option
from socvis_graph.model.schema import Schema
from socvis_graph.support.errors import InputError
from socvis_graph.support.text import counted

log = logging.getLogger(__name__)


def amount_properties(schema: Schema) -> list[str]:
    """The properties that hold money: the two valuations, and the spending cap."""
    return [schema.requester_property, schema.supplier_property, schema.max_spend_property]


def currency_to_load(
    store: Store, asked: str | None, *, replaces: Collection[str] = (), replaces_answers: bool = False
) -> str | None:
    """The currency of a load's amounts: that of the stored amounts which stay, or else the one asked for.

    Args:
        store: The database.
        asked: The currency that the load names, if any.
        replaces: The properties from which the load takes away every old amount.
        replaces_answers: Whether it takes away every old answer.
    """
    known = store.read("market/currency", label=store.schema.user_label)
    if not known or known[0]["currency"] == asked:
        return asked
    stored = known[0]["currency"]
    staying = [name for name in known[0]["properties"] if name not in replaces]
    if not store.read("load/market/any_amount", properties=staying, answers=not replaces_answers):
        return asked
    if asked is None:
        return stored
    raise InputError(
        f"the stored amounts are in {stored}, so amounts in {asked} cannot join them; socvis never converts. "
        f"The currency changes only with {option('replace', True)}, where no old valuation, answer or cap stays "
        "(a max_spend column replaces the caps, even if it is blank)"
    )


def warn_of_new_currency(before: str | None, after: str | None, *, staying: int) -> None:
    """Say that amounts lose their currency, or that those of `staying` users, which had none, gain one."""
    if after is None:
        log.warning(
            "the old amounts were in %s, and the new have no currency; %s names one", before, option("currency")
        )
    elif before is None and staying:
        log.warning("the valuations of %s had no currency, and now count as %s", counted(staying, "other user"), after)
