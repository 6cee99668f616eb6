"""Values from a separate implementation, on the public graphs in SOCVIS_DATA."""

import pandas as pd
import pytest

import socvis_graph

GRAPHS = ("residence", "blogs", "hepth", "wikivote", "slashdot")
KINDS = ("paper", "uniform")


def rows_for(folder, graph, kind):
    rows = pd.read_csv(folder / "expected.csv").query(f"valuations == 'markets/{graph}-{kind}.csv'")
    return rows, folder / rows["graph"].iloc[0], folder / rows["valuations"].iloc[0]


def check(network, rows, **options):
    plans = []
    for row in rows.itertuples():
        plan = network.price(row.budget, tau=row.tau, objective=row.objective, method=row.method, **options)
        assert plan.value == pytest.approx(row.value, abs=1e-6), row
        assert row.method != "optimal" or plan.status == ("optimal" if row.value else "no_deal"), row
        plans.append(plan.to_dict() | {"seconds": None, "expand": None})
    return plans


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("graph", GRAPHS)
def test_every_row_from_files(shared_data, graph, kind):
    rows, *files = rows_for(shared_data, graph, kind)
    assert check(socvis_graph.from_graph(*files), rows)


@pytest.mark.parametrize("every", [7, pytest.param(1, marks=pytest.mark.slow)])
@pytest.mark.parametrize("graph", GRAPHS[:2])
def test_neo4j_gives_the_same_plans(shared_data, driver, graph, every):
    with socvis_graph.connect(driver=driver) as database:
        for kind in KINDS:
            rows, follows, valuations = rows_for(shared_data, graph, kind)
            database.load_graph(follows)
            database.load_valuations(valuations, replace=True)
            in_memory = check(socvis_graph.from_graph(follows, valuations), rows[::every])
            assert check(database, rows[::every]) == in_memory
            assert check(database, rows[:1], expand="local") == in_memory[:1]
