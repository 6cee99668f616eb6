"""Record the installed release: python -m tests.released.record ENV_FILE

ENV_FILE holds the login of an empty Neo4j. The fixtures go into a folder named for the version, and never change.
"""

import contextlib
import json
import sys
import tempfile
from pathlib import Path

import neo4j
from click.testing import CliRunner

import socvis_graph
from socvis_graph.cli.main import main
from tests.released import session, surface


def record(env_file):
    login = dict(line.split("=", 1) for line in Path(env_file).read_text().splitlines() if line.startswith("NEO4J_"))

    def outputs(commands):
        results = {line: CliRunner().invoke(main, [*line.split(), "--json"], env=login) for line in commands}
        return {line: json.loads(result.stdout) for line, result in results.items()}

    auth = login["NEO4J_USERNAME"], login["NEO4J_PASSWORD"]
    with neo4j.GraphDatabase.driver(login["NEO4J_URI"], auth=auth) as driver:
        if session.dump(driver)["nodes"]:
            sys.exit("the database must be empty")
        session.write_files()
        return {
            "python_api": surface.python_api(),
            "command_line": surface.command_line(),
            "on_files": outputs(session.ON_FILES),
            "storing": outputs(session.STORING),
            "database": session.dump(driver),
            "on_stored": outputs(session.ON_STORED),
        }


if __name__ == "__main__":
    folder = Path(__file__).resolve().parent / socvis_graph.__version__
    env_file = Path(sys.argv[1]).resolve()
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        recorded = record(env_file)
    folder.mkdir()
    for name, entries in recorded.items():
        lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items()]
        (folder / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
