"""The stored runs of one database."""

from __future__ import annotations

import builtins
import os
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from socvis_graph.database.connection.client import Store
from socvis_graph.database.runs import applying, audit, reading, writing
from socvis_graph.database.runs.verification import Verification
from socvis_graph.loaders.tabular.writing import write_table, write_tables
from socvis_graph.model.plan import Plan
from socvis_graph.support.errors import UsageError

_FORMATS = ("csv", "parquet", "xlsx")
_LISTED = ["name", "created_at", "state", "objective", "method", "tau", "budget", "status", "p", "q", "value"]
_LISTED += ["upper_bound", "revenue", "welfare", "increase", "id", "format_version"]


class Runs:
    """`Database.runs`. A run is written under the database's mapping, and keeps that mapping for good."""

    def __init__(self, store: Store) -> None:
        self._store = store

    def check_name(self, name: str, *, replace: bool = False) -> None:
        """Raise what `write` would raise for this name, before the work of pricing."""
        writing.check_name(self._store, name, replace=replace)

    def write(self, plan: Plan, name: str, *, replace: bool = False) -> Plan:
        """Store a plan, whole or not at all, and return it with `run` and `seconds["write"]` set.

        A name is taken once. `replace` swaps a run that is not applied; if that fails, the old one stays.
        """
        return writing.write(self._store, plan, name, replace=replace)

    def list(self) -> pd.DataFrame:
        """One row for each run, newest first."""
        runs = [
            node | {"created_at": reading.plain_time(node.get("created_at"))} for node in reading.all_runs(self._store)
        ]
        return pd.DataFrame(runs, columns=_LISTED)

    def show(self, name: str) -> Plan:
        """The plan as it was written."""
        return reading.open_run(self._store, name)[1].plan

    def describe(self, name: str) -> tuple[Plan, dict[str, Any]]:
        """The plan, and beside it the run's id, state, time, mapping, fingerprint and versions."""
        node, record = reading.open_run(self._store, name)
        return record.plan, {
            "id": record.id,
            "created_at": reading.plain_time(node.get("created_at")),
            "state": node.get("state"),
            "format_version": node.get("format_version"),
            "socvis_version": record.properties["socvis_version"],
            "mapping": asdict(record.schema),
            "fingerprint": record.fingerprint,
        }

    def verify(self, name: str) -> Verification:
        """Count the run again in Cypher and name every difference. A run that fails raises nothing."""
        return audit.verify(self._store, name)

    def export(self, name: str, path: str | os.PathLike[str], *, format: str | None = None) -> builtins.list[Path]:
        """Write the tables `payouts`, `charges` and `edges`, and return the files.

        x.xlsx is one workbook. x.csv gives x-payouts.csv and so on, and x.parquet likewise. Any other path
        is a folder for files of that `format`, CSV unless given.
        """
        path = Path(path)
        kind = path.suffix.lower().removeprefix(".")
        if kind in _FORMATS and format not in (None, kind):
            raise UsageError(f"{path} ends in .{kind}, but the format asked for is {format}")
        plan = self.show(name)
        tables = {"payouts": plan.suppliers, "charges": plan.requesters, "edges": plan.edges}
        if kind not in ("csv", "parquet"):
            return write_tables(tables, path, format=format or "csv")
        files = [path.with_stem(f"{path.stem}-{table}") for table in tables]
        for file, frame in zip(files, tables.values(), strict=True):
            write_table(frame, file)
        return files

    def apply(self, name: str, *, force: bool = False) -> int:
        """Make the run's edges real follows, and return how many were added. Applying twice adds none.

        A run that fails `verify` is refused, unless `force` is given.
        """
        return applying.apply(self._store, name, force=force)

    def revert(self, name: str) -> int:
        """Remove the follows that the run added and nobody else needs, and return how many."""
        return applying.revert(self._store, name)

    def delete(self, name: str) -> None:
        """Delete a run that is not applied."""
        writing.delete(self._store, name)
