"""docker-compose.yml is read here, never run."""

import re
from pathlib import Path

import yaml

from socvis_graph.server.java import PINNED_VERSION


def test_the_container_is_the_pinned_release_on_loopback_with_no_default_password():
    compose = yaml.safe_load((Path(__file__).parents[2] / "docker-compose.yml").read_text())
    service = compose["services"]["neo4j"]
    assert service["image"] == f"neo4j:{PINNED_VERSION}-community"
    assert {port.split(":")[0] for port in service["ports"]} == {"127.0.0.1"}
    assert re.fullmatch(r"neo4j/\$\{NEO4J_PASSWORD:\?[^}]+\}", service["environment"]["NEO4J_AUTH"])
    assert service["environment"]["NEO4J_dbms_usage__report_enabled"] == "false"
    assert service["volumes"] == [f"{name}:/data" for name in compose["volumes"]]
