"""The one currency of a user label's amounts. A load never mixes two, and never converts."""

from collections.abc import Collection

from socvis_graph.database.connection.client import Store
from socvis_graph.support.errors import InputError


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
    if not store.read("market/any_amount", properties=staying, answers=not replaces_answers):
        return asked
    if asked is None:
        return stored
    raise InputError(
        f"the stored amounts are in {stored}, so amounts in {asked} cannot join them; socvis never converts. "
        "The currency changes only with --replace, where no other valuation, cap or answer stays"
    )
