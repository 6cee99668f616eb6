"""A run as the tables that people are paid and charged by."""

import os
import sys
from pathlib import Path

import pandas as pd

from socvis_graph.loaders.tabular.escaping import csv_lines
from socvis_graph.loaders.tabular.writing import write_table, write_tables
from socvis_graph.model.settlement import Settlement, Standing
from socvis_graph.support.errors import UsageError

STANDARD_OUTPUT = "-"

_FORMATS = ("csv", "parquet", "xlsx")


def check_target(path: str | os.PathLike[str], format: str | None) -> None:
    """Refuse a path and a format that contradict each other, before the work of the audit."""
    kind = Path(path).suffix.lower().removeprefix(".")
    if kind in _FORMATS and format not in (None, kind):
        raise UsageError(f"{path} ends in .{kind}, but the format asked for is {format}")
    if path == STANDARD_OUTPUT and format not in (None, "csv"):
        raise UsageError(f"standard output takes only CSV; name a file for {format}")


def tables_of(run_id: str, standing: Standing) -> dict[str, pd.DataFrame]:
    """The tables `payouts`, `charges` and `edges`: as settled if the run is, and else as quoted."""
    plan = standing.plan
    settlement = standing.settlement
    tables = {"payouts": plan.suppliers, "charges": plan.requesters, "edges": plan.edges}
    if settlement:
        tables = _as_settled(tables, settlement)
    about = {
        "currency": plan.currency,
        "run": plan.run,
        "state": standing.state,
        "date": settlement.settled_at if settlement else standing.created_at,
    }
    labelled = {}
    for name, frame in tables.items():
        # A line keeps its place for good, so its key outlives a settlement and a change of the user's id.
        keys = [f"{run_id}-{name.removesuffix('s')}-{place}" for place in range(1, len(frame) + 1)]
        texts = {"kind": "settled" if settlement else "quote", "key": keys, **about}
        columns = {column: pd.Series(value, index=frame.index, dtype="string") for column, value in texts.items()}
        labelled[name] = frame.assign(**columns, verified=standing.verified)
    return labelled


def _as_settled(quoted: dict[str, pd.DataFrame], settlement: Settlement) -> dict[str, pd.DataFrame]:
    """The quote's columns with the settlement's figures, and the settlement's own columns after them."""
    payouts = quoted["payouts"].assign(**settlement.suppliers).astype({"was": "string"})
    payouts["utility"] = _tidy(payouts["reward"] - payouts["valuation"] * payouts["contribution"])
    charges = quoted["charges"].assign(**settlement.requesters).astype({"was": "string"})
    charges["utility"] = _tidy(charges["valuation"] * charges["increase"] - charges["payment"])

    ends = {
        role: quoted["edges"][role].map(dict(zip(before["user"], after["user"], strict=True))).astype("str")
        for role, before, after in (("supplier", quoted["payouts"], payouts), ("requester", quoted["charges"], charges))
    }
    causes = settlement.undelivered.drop_duplicates(["supplier", "requester"])
    edges = pd.DataFrame(ends).merge(causes, how="left", on=["supplier", "requester"]).astype({"cause": "string"})
    edges.insert(2, "delivered", edges["cause"].isna())
    return {"payouts": payouts, "charges": charges, "edges": edges}


def _tidy(differences: pd.Series) -> pd.Series:
    """Without the last bits that a difference of floats leaves, so that nothing is 0 and not -4e-16."""
    return differences.round(9) + 0.0


def write(tables: dict[str, pd.DataFrame], path: str | os.PathLike[str], format: str | None) -> list[Path]:
    """Write the tables as `Runs.export` describes, and return the files."""
    if path == STANDARD_OUTPUT:
        _print(tables)
        return []
    path = Path(path)
    if path.suffix.lower() not in (".csv", ".parquet"):
        return write_tables(tables, path, format=format or "csv")
    files = [path.with_stem(f"{path.stem}-{name}") for name in tables]
    for file, frame in zip(files, tables.values(), strict=True):
        write_table(frame, file)
    return files


def _print(tables: dict[str, pd.DataFrame]) -> None:
    """One CSV for all three, whose first column names each line's table."""
    # As objects, whole numbers stay whole beside the gaps that the other tables leave.
    frames = [frame.astype(object).assign(table=name) for name, frame in tables.items()]
    names = list(dict.fromkeys(["table", *(column for frame in frames for column in frame)]))
    lines = pd.concat([frame.reindex(columns=names).astype(object) for frame in frames])
    columns = [lines[name].where(lines[name].notna(), None).tolist() for name in names]
    sys.stdout.writelines(csv_lines(names, columns))
