"""Finding the columns of a valuations table."""

from dataclasses import dataclass
from itertools import takewhile

from socvis_graph.loaders.tabular.cells import Layout, Table, is_count
from socvis_graph.loaders.tabular.columns import Column, given_column, named_column, plain_name
from socvis_graph.support.errors import InputError
from socvis_graph.support.text import listed

ROLES = {"requester": True, "requestor": True, "supplier": False}

# For each field, groups of names from the most telling to the least.
_NAMES = {
    "user": [
        {"user"},
        {"userid"},
        {"id", "uid", "nodeid", "node", "accountid"},
        {"username", "screenname"},
        {"name", "account", "handle", "person"},
    ],
    "role": [{"role", "userrole"}, {"type", "usertype", "kind", "side"}],
    "valuation": [{"valuation", "valuations"}, {"value", "val", "price"}],
    "uncertainty": [{"uncertainty"}],
    "requester_valuation": [{"requestervaluation"}],
    "supplier_valuation": [{"suppliervaluation"}],
}
_LONG = ("user", "role", "valuation")
_WIDE = ("user", "requester_valuation", "supplier_valuation")


def role_of(cell: str) -> bool | None:
    """True for a requester, False for a supplier, and None for any other word."""
    return ROLES.get(plain_name(cell).removesuffix("s")) if "(" not in cell else None


@dataclass
class Fields:
    """The columns that the user gave for some of user, role and valuation."""

    given: dict[str, Column]

    def named_in(self, cells: list[str]) -> int:
        """How many of the fields a row names."""
        usual = sum(bool(_candidates(cells, field)) for field in _NAMES if field not in self.given)
        return usual + sum(named_column(cells, column) is not None for column in self.given.values())

    def is_header(self, cells: list[str]) -> bool:
        """Whether a row names two of the fields, and is not itself a valuation."""
        return self.named_in(cells) > 1 and not _has_role(cells)


def _has_role(cells: list[str]) -> bool:
    return len(cells) > 2 and any(role_of(cell) is not None for cell in cells[:200])


def _candidates(names: list[str], field: str) -> list[int]:
    plain = list(map(plain_name, names[:200]))
    groups = ([place for place, name in enumerate(plain) if name in group] for group in _NAMES[field])
    return next(filter(None, groups), [])


def valuation_layout(table: Table, fields: Fields) -> tuple[Layout, list[str]]:
    """Lay out a table, and say which field each column that is read holds."""
    names, after = (table.names, 0) if table.names is not None else _header(table, fields)
    first = next((row for row in table.head if row.line > after), None)
    width = len(names) if names is not None else len(first.cells) if first else 0
    line = first.line if first and not (names and after) else after
    where = table.where(line) if line else table.name
    places = {field: given_column(names, width, v, f"--{field}-column", where) for field, v in fields.given.items()}
    if first and (names is None or names == [str(place) for place in range(width)]):
        filled = [place for place, cell in enumerate(first.cells) if cell]
        if len(filled) == 3 and role_of(first.cells[filled[1]]) is not None:
            places = dict(zip(_LONG, filled, strict=True)) | places
    for field in _NAMES:
        found = [place for place in _candidates(names or [], field) if place not in places.values()]
        if field not in places and len(found) > 1:
            advice = f"name one with --{field}-column" if field in _LONG else "keep one"
            raise InputError(f"{where}: {len(found)} columns could hold the {field}; {advice}")
        if field not in places and found:
            places[field] = found[0]
    wide = "role" not in places and any(field in places for field in _WIDE[1:])
    if missing := [field for field in (("user",) if wide else _LONG) if field not in places]:
        flags = " and ".join(f"--{field}-column" for field in missing)
        seen = names if names is not None else first.cells if first else []
        raise InputError(
            f"{where}: found no column for the {' or the '.join(missing)} among {listed(seen) or 'none'}; "
            f"name the columns user, role and valuation, or give {flags}"
        )
    used = [field for field in (*(_WIDE if wide else _LONG), "uncertainty") if field in places]
    columns = [places[field] for field in used]
    if len(set(columns)) < len(columns):
        raise InputError(f"{where}: one column is given for two of the user, the role and the valuation")
    return Layout(columns, 1 if wide else 3, width, names, after), used


def _header(table: Table, fields: Fields) -> tuple[list[str] | None, int]:
    """The column names, if any, and the last line above the data."""
    above = list(takewhile(lambda row: not _has_role(row.cells), table.head[:30]))
    if known := [row for row in above if fields.is_header(row.cells)]:
        header = max(known, key=lambda row: fields.named_in(row.cells))
        return header.cells, header.line
    if table.commented_header:
        return table.commented_header.cells, table.commented_header.line
    for row in above:
        if len(row.cells) > 1 and any(map(_is_number, row.cells)):
            return None, row.line - 1  # a valuation with a misspelt role, which must not pass as a title
        if sum(map(bool, row.cells)) > 1:
            return row.cells, row.line
    return None, above[-1].line if 0 < len(above) < len(table.head[:30]) else 0


def _is_number(cell: str) -> bool:
    return is_count(cell.strip("+-% ").replace(".", "").replace(",", ""))
