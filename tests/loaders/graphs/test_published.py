"""Files as their publishers saved them."""

import pytest

from socvis_graph.loaders.graphs.reading import read_graph
from socvis_graph.loaders.markets.locating import locate_users
from socvis_graph.loaders.markets.valuations import read_valuations
from socvis_graph.support.errors import InputError
from tests.loaders.helpers import CLUB, NUMBERED_CLUB, both_ways, pairs

COUNTS = {
    "formats/polblogs.gml.zip": (1490, 19022),
    "formats/LesMiserables.gexf": (77, 254),
    "formats/quakers-network.graphml": (96, 324),
    "formats/quaker-edges.csv": (96, 162),
    "formats/asoiaf-book1-edges.csv": (187, 1368),
    "formats/out.ego-facebook": (2888, 5962),
    "formats/person_knows_person_0_0.csv": (184, 825),
    "formats/soc-dolphins.mtx": (62, 159),
    "formats/links.net": (4, 5),
    "formats/edges.xlsx": (2708, 10556),
    "formats/follows.csv": (44, 122),
    "graphs/out.moreno_oz_oz": (217, 2672),
    "graphs/out.moreno_blogs_blogs": (1224, 19022),
    "graphs/CA-HepTh.txt": (9877, 51946),
    "graphs/Wiki-Vote.txt": (7115, 103689),
    "graphs/soc-Slashdot0902.txt.gz": (82168, 870161),
}


@pytest.mark.parametrize("name", COUNTS)
def test_counts_with_no_flags(shared_data, name):
    follows = read_graph(shared_data / name)
    assert (len(follows.users), len(follows.followers)) == COUNTS[name]


# What decides the files of ordinary/ that can be read two ways.
ASKED = {"stray-quotes.tsv": {"quotes": False}, "time-first.dat": {"follower_column": 2, "followed_column": 3}}


def test_one_graph_as_common_tools_save_it(shared_data):
    paths = sorted((shared_data / "ordinary").iterdir())
    assert len(paths) >= 30
    for path in paths:
        options = ASKED.get(path.name, {})
        if options:
            with pytest.raises(InputError, match=".*".join(f"{key}={value}" for key, value in options.items())):
                read_graph(path)
        follows = read_graph(path, **options)
        expected = CLUB if "ann" in follows.users.to_pylist() else NUMBERED_CLUB
        if path.name.startswith("undirected-"):
            expected = both_ways(expected)
        assert (len(follows.users), pairs(follows)) == (4, expected), path.name


def test_valuations_find_their_users(shared_data):
    follows = read_graph(shared_data / "graphs/out.moreno_blogs_blogs")
    valuations = read_valuations(shared_data / "markets/blogs-paper.csv")
    assert follows.users.take(locate_users(valuations, follows.users)) == valuations.users
    assert follows.self_follows == 3
