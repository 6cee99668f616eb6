"""Reading a graph."""

import gzip
import io
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from socvis_graph.loaders.follows import follows_from_arrays
from socvis_graph.loaders.tables import Follows


def read_graph(source: Any, *, undirected: bool = False, reverse: bool = False) -> Follows:
    """Read who follows whom from a path, a DataFrame or a networkx graph."""
    if isinstance(source, Follows):
        return source
    lone: list[str] = []
    if hasattr(source, "is_directed"):
        undirected |= not source.is_directed()
        lone, source = [str(u) for u in source], pd.DataFrame(list(source.edges()), columns=["a", "b"])
    elif str(source).endswith(".parquet"):
        source = pd.read_parquet(source)
    elif not isinstance(source, pd.DataFrame):
        data = Path(source).read_bytes()
        data = gzip.decompress(data) if data[:2] == b"\x1f\x8b" else data
        undirected |= data.startswith(b"% sym")
        body = b"\n".join(line for line in data.splitlines() if line[:1] not in b"#%")
        comma = b"," in body[:100]
        source = pd.read_csv(
            io.BytesIO(body),
            sep="," if comma else r"\s+",
            header=0 if comma else None,
            dtype=str,
            na_filter=False,
        )
    a, b = (source.iloc[:, k].astype(str).to_numpy(object) for k in ((1, 0) if reverse else (0, 1)))
    if undirected:
        a, b = np.concatenate([a, b]), np.concatenate([b, a])
    codes, users = pd.factorize(np.concatenate([a, b, np.array(lone, object)]))
    return follows_from_arrays(list(users), codes[: len(a)], codes[len(a) : 2 * len(a)])
