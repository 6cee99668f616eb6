"""The answers that a Neo4j graph holds, checked."""

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, date, datetime
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from socvis_graph.database.connection.client import Store
from socvis_graph.database.reading.market import checked_terms
from socvis_graph.database.reading.numbers import AMOUNT, SHARE, as_number, shown
from socvis_graph.database.reading.users import Users, graph_changed
from socvis_graph.model.tables import Answers
from socvis_graph.support.errors import InputError

ROLES = ("supplier", "requester")
"""Indexed by `is_requester`."""


class Offer(NamedTuple):
    """A price that was posted to one side. Without a price, it only enrols."""

    is_requester: bool
    price: float | None
    at: datetime | None
    """In UTC, without a zone."""


class Answer(NamedTuple):
    """What one user said to an offer."""

    user: str
    offer: Offer
    accepted: bool


class StoredAnswers(NamedTuple):
    """All that is stored of the answers of one label's users."""

    answers: list[Answer]
    """In the order in which they were loaded."""
    offers: dict[str, Offer | None]
    """Every offer by its element id, or None for one that is faulty."""
    next_sequence: int
    faults: list[tuple[str, str]]
    """The user and the fault of each answer that is left out."""


def read_stored_answers(store: Store, users: Users, currency: str | None, *, terms: bool = True) -> Answers | None:
    """The `answers` of a snapshot, or None if there are none. One that cannot be trusted is refused by name."""
    stored = stored_answers(store, currency)
    refuse_faults(stored)
    if not stored.answers:
        return None
    table = as_table(stored.answers)
    places = users.places_of(table.users)
    if (places < 0).any():
        raise graph_changed()
    limits = checked_terms(users, store.schema, places) if terms else (None, None)
    return replace(table, max_spend=limits[0], max_follows=limits[1], currency=currency)


def stored_answers(store: Store, currency: str | None) -> StoredAnswers:
    """Read every answer. Another program may have written some, so nothing about them is taken on trust."""
    numbered: list[tuple[float, Answer]] = []
    offers: dict[str, Offer | None] = {}
    faults = []
    for element, role, price, at, answers in store.read("answers/all"):
        try:
            offer = _offer(role, price, at, currency)
        except ValueError as error:
            offers[element] = None
            faults += [(str(user), str(error)) for user, _, _ in answers]
            continue
        offers[element] = offer
        for user, accepted, sequence in answers:
            if offer.price is not None and not isinstance(accepted, bool | None):
                faults.append((str(user), f"has accepted = {shown(accepted)}, not true or false"))
                continue
            # Silence is no answer, so it only enrols.
            silent = offer.price is None or accepted is None
            answer = enrolment(str(user), offer.is_requester) if silent else Answer(str(user), offer, accepted)
            numbered.append((sequence if type(sequence) is int else -1, answer))
    numbered.sort(key=lambda pair: pair[0])
    next_sequence = int(numbered[-1][0]) + 1 if numbered else 0
    return StoredAnswers([answer for _, answer in numbered], offers, max(next_sequence, 0), faults)


def refuse_faults(stored: StoredAnswers) -> None:
    """Raise an error for the first faulty answer, if there is one."""
    if stored.faults:
        user, fault = stored.faults[0]
        more = f" (and {len(stored.faults) - 1:,} more faulty answers)" if len(stored.faults) > 1 else ""
        raise InputError(
            f"a stored answer of user {user!r} {fault}{more}; `socvis load answers FILE --replace` overwrites them"
        )


def enrolment(user: str, is_requester: bool) -> Answer:
    """The entry of a user who has not answered yet."""
    return Answer(user, Offer(is_requester, None, None), False)


def as_table(answers: Sequence[Answer]) -> Answers:
    """Answers in the order of their loading, as a table that has the oldest first."""
    table = Answers(
        pa.array([answer.user for answer in answers], pa.large_string()),
        np.array([answer.offer.is_requester for answer in answers], np.bool_),
        np.array([answer.offer.price for answer in answers], np.float64),
        np.array([answer.accepted for answer in answers], np.bool_),
        pa.array([answer.offer.at for answer in answers], pa.timestamp("us")).to_numpy(zero_copy_only=False),
        source="the stored answers",
        lines=np.arange(1, len(answers) + 1),
        unit="answer",
    )
    return table.oldest_first()


def as_answers(table: Answers, users: Sequence[str]) -> list[Answer]:
    """The rows of a table, whose users are spelt as `users`."""
    columns = (table.is_requester, table.prices, table.at, table.accepted)
    return [
        enrolment(user, is_requester) if math.isnan(price) else Answer(user, Offer(is_requester, price, at), accepted)
        for user, is_requester, price, at, accepted in zip(users, *(each.tolist() for each in columns), strict=True)
    ]


def _offer(role: Any, price: Any, at: Any, currency: str | None) -> Offer:
    """An offer's stored properties, or a ValueError that says what is wrong with them."""
    if role not in ROLES:
        raise ValueError(f"has the role {shown(role)}, not 'requester' or 'supplier'")
    number = as_number(price)
    allowed = AMOUNT if currency else SHARE
    if number is not None and not allowed.holds(number):
        advice = " (--currency allows any amount)" if AMOUNT.holds(number) else ""
        raise ValueError(f"has the price {shown(price)}, not {allowed.wording}{advice}")
    return Offer(role == "requester", number, None if at is None else _in_utc(at))


def _in_utc(stored: Any) -> datetime | None:
    try:
        time = datetime.fromisoformat(stored) if isinstance(stored, str) else stored.to_native()
    except (AttributeError, ValueError):
        time = None
    if isinstance(time, datetime):
        return time.astimezone(UTC).replace(tzinfo=None) if time.tzinfo else time
    if isinstance(time, date):
        return datetime(time.year, time.month, time.day)
    raise ValueError(f"has the time {shown(stored)}, which is no date")
