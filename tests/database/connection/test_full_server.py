"""A server whose memory pool is full, and one that has reached Aura Free's size limit."""

import pytest

from socvis_graph.database.connection import client
from socvis_graph.database.connection.failures import LimitError, PoolFullError
from tests.database.support import DEFAULT, edges, open_db
from tests.database.tables import meant, random_pairs, table
from tests.faults import Proxy, Refusal

POOL = "dbms.memory.transaction.total.max"
POOL_FULL = Refusal(
    "Neo.TransientError.General.MemoryPoolOutOfMemoryError",
    f"The allocation of an extra 2.0 MiB would use more than the limit 20.0 MiB. {POOL} threshold reached",
)
AURA_FULL = Refusal(
    "Neo.ClientError.Transaction.TransactionHookFailed",
    "You have exceeded the logical size limit of 400000 relationships in your database (attempt to add 3 "
    "relationships would reach 400002 relationships). Please consider upgrading to the next tier.",
)


@pytest.mark.parametrize(("error", "last"), [(PoolFullError("full"), 64), (LimitError("too much"), 1)])
def test_batches_grow_again_after_a_full_pool_but_not_after_a_fixed_limit(error, last):
    errors = [error] * 3

    def work(batch):
        if errors:
            raise errors.pop()
        return list(batch)

    batches = [batch for _, batch in client.in_batches(range(500), work, 64)]
    assert [item for batch in batches for item in batch] == list(range(500))
    assert (len(batches[0]), len(batches[-2])) == (1, last)


def test_a_load_outlasts_a_full_pool(driver, neo4j_credentials):
    pairs = random_pairs(1)
    refusals = [POOL_FULL] * 6

    def refuse_follows(sent):
        return b"Create follows" in sent and refusals and refusals.pop()

    with Proxy(neo4j_credentials, before=refuse_follows) as proxy, open_db(proxy.credentials) as db:
        db.load_graph(table(pairs))
    assert not refusals
    assert edges(driver) == sorted(meant(pairs, DEFAULT))


def test_a_load_past_auras_size_limit_says_so_and_its_advice_works(cli, driver, neo4j_credentials, tmp_path):
    table(random_pairs(1)).to_csv(tmp_path / "follows.csv", index=False)
    with Proxy(neo4j_credentials, before=lambda sent: b"Create follows" in sent and AURA_FULL) as proxy:
        result = cli("load", "graph", tmp_path / "follows.csv", env=proxy.credentials.to_env())
    assert (result.exit_code, proxy.cuts) == (1, 1)
    assert all(words in result.stderr.splitlines()[-1] for words in ("is full", "400000", "`socvis load forget`"))
    assert "half changed" in cli("info").stderr
    assert cli("load", "forget").exit_code == 0
    assert "half changed" not in cli("info").stderr
