"""Reading a table of valuations or answers for a job that needs no amounts, such as counting users."""

import logging
from typing import Any

import numpy as np
import pyarrow as pa

from socvis_graph.loaders.markets.answers import answers_in
from socvis_graph.loaders.markets.layout import Fields, Kind, role_of
from socvis_graph.loaders.markets.locating import locate_users, positions_of
from socvis_graph.loaders.markets.notation import Mark
from socvis_graph.loaders.markets.rows import Rows
from socvis_graph.loaders.markets.sources import read_rows
from socvis_graph.loaders.markets.valuations import valuations_in
from socvis_graph.model.money import currency_code
from socvis_graph.model.tables import Answers, Valuations
from socvis_graph.support.arrow import from_numpy
from socvis_graph.support.errors import InputError

log = logging.getLogger(__name__)


def read_members(
    source: str,
    kind: Kind,
    known: pa.Array | None,
    *,
    currency: str | None = None,
    decimal: Mark | None = None,
    day_first: bool | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    **columns: Any,
) -> Valuations | Answers:
    """Read as the reader of that kind does, but only warn of a faulty row. What is left then is who holds which role.

    Args:
        source: The file.
        kind: What it holds.
        known: The graph's users, if others are to be left out.
        currency: As for `read_valuations` and `read_answers`, like all that follow.
    """
    fields = Fields.of(kind, **{name.removesuffix("_column"): column for name, column in columns.items()})
    rows = read_rows(source, fields, delimiter, encoding, sheet)
    currency = currency_code(currency)
    table: Valuations | Answers
    try:
        table = (
            answers_in(rows, currency, decimal, day_first)
            if kind == "answers"
            else valuations_in(rows, currency, decimal)
        )
    except InputError as error:
        log.warning("pricing would stop at %s", error)
        table = _roles_only(rows, kind)
    if known is None:
        return table
    try:
        locate_users(table, known)
    except InputError as error:
        log.warning("pricing would stop at %s", error)
        table = table.take(np.flatnonzero(positions_of(table.users, known) >= 0))
    return table


def _roles_only(rows: Rows, kind: Kind) -> Valuations | Answers:
    """A row without an amount for each role that can be read."""
    sides = np.zeros((len(rows.users), 2), np.bool_)
    for side, (is_requester, name) in enumerate([(False, "supplier_valuation"), (True, "requester_valuation")]):
        if field := rows.fields.get("role") or rows.fields.get(name):
            texts = field.texts.to_pylist()
            holds = [role_of(text) is is_requester if field.name == "role" else text != "" for text in texts]
            sides[:, side] = np.array(holds, np.bool_)[field.codes] & rows.has_user
    kept, side_of_row = np.nonzero(sides)
    users = rows.users.take(from_numpy(kept))
    blank = np.full(len(kept), np.nan)
    origin = rows.origin(kept)
    if kind == "valuations":
        return Valuations(users, side_of_row == 1, blank, blank, **origin)
    return Answers(users, side_of_row == 1, blank, np.zeros(len(kept), np.bool_), blank.astype("M8[us]"), **origin)
