"""Writing tables."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd


def write_table(frame: pd.DataFrame, path: str | Path) -> None:
    """Write CSV, Parquet or xlsx, by the suffix of `path`."""
    write = {".parquet": frame.to_parquet, ".xlsx": frame.to_excel}.get(Path(path).suffix, frame.to_csv)
    write(path, index=False)


def write_tables(frames: Mapping[str, pd.DataFrame], path: str | Path, *, format: str = "csv") -> list[Path]:
    """Write one workbook if `path` ends in .xlsx, or else a folder with one file for each table."""
    path = Path(path)
    if path.suffix == ".xlsx":
        with pd.ExcelWriter(path) as book:
            for name, frame in frames.items():
                frame.to_excel(book, sheet_name=name, index=False)
        return [path]
    path.mkdir(parents=True, exist_ok=True)
    for name, frame in frames.items():
        write_table(frame, path / f"{name}.{format}")
    return [path / f"{name}.{format}" for name in frames]
