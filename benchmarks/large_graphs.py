"""Seeded follower graphs with hubs, and the plain way to expand them. Each job runs in a process of its own.

python -m benchmarks.large_graphs make FOLDER FOLLOWS [csv] | multiply FOLDER | read FILE
"""

import json
import sys
import time
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from pyarrow import csv
from scipy import sparse

FOLLOWS_PER_USER = 20
SHARE = 0.05
# As on Slashdot, those who are followed much also follow much, and the mean square degree is about 13 times the
# squared mean. A log-normal popularity with this σ gives that.
SIGMA = 1.6


def make(folder: Path, follows: int, also_csv: bool) -> dict[str, int]:
    """Write follows.parquet and valuations.parquet, with uniform valuations."""
    random = np.random.default_rng(follows)
    users = follows // FOLLOWS_PER_USER
    popularity = random.lognormal(sigma=SIGMA, size=users)
    degrees = 1 + random.multinomial(follows - users, popularity / popularity.sum())
    ends = np.repeat(np.arange(users, dtype=np.int32), degrees)
    table = pa.table({name: random.permutation(ends).astype(np.int64) for name in ("follower", "followed")})
    folder.mkdir(parents=True, exist_ok=True)
    pq.write_table(table, folder / "follows.parquet")
    if also_csv:
        csv.write_csv(table, folder / "follows.csv")
    count = round(SHARE * users)
    valuations = {
        "user": random.choice(users, 2 * count, replace=False),
        "role": ["requester"] * count + ["supplier"] * count,
        "valuation": random.random(2 * count).round(6),
    }
    pq.write_table(pa.table(valuations), folder / "valuations.parquet")
    return {"users": users, "largest_hub": int(degrees.max())}


def multiply(folder: Path) -> dict[str, float]:
    """Read the file, build the sparse matrix, and multiply out the requesters' visible sets at τ = 2."""
    valuations = pq.read_table(folder / "valuations.parquet").to_pydict()
    requesters = [
        user for user, role in zip(valuations["user"], valuations["role"], strict=True) if role == "requester"
    ]
    start = time.perf_counter()
    follower, followed = (column.to_numpy().astype(np.int32) for column in pq.read_table(folder / "follows.parquet"))
    size = int(max(follower.max(), followed.max())) + 1
    step = sparse.csr_array((np.ones(len(follower), bool), (followed, follower)), shape=(size, size))
    step += sparse.eye_array(size, dtype=bool, format="csr")
    members = (step[requesters] @ step).nnz
    return {"seconds": time.perf_counter() - start, "members": members}


def read(path: Path) -> dict[str, float]:
    """Only read a file with pyarrow."""
    start = time.perf_counter()
    (csv.read_csv if path.suffix == ".csv" else pq.read_table)(path)
    return {"seconds": time.perf_counter() - start}


if __name__ == "__main__":
    job, where, *rest = sys.argv[1:]
    if job == "make":
        print(json.dumps(make(Path(where), int(rest[0]), "csv" in rest)))
    else:
        print(json.dumps({"multiply": multiply, "read": read}[job](Path(where))))
