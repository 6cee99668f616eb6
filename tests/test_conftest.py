"""The test suite's own guards, each tried in a pytest run of its own."""

import os
import subprocess
import sys

import pytest


@pytest.fixture
def run_pytest(tmp_path, pytestconfig):
    def run(source, **variables):
        (tmp_path / "test_it.py").write_text(source)
        inherited = {name: value for name, value in os.environ.items() if name not in ("CI", "SOCVIS_DATA")}
        return subprocess.run(
            [sys.executable, "-m", "pytest", "-p", "tests.conftest"],
            cwd=tmp_path,
            env=inherited | {"PYTHONPATH": str(pytestconfig.rootpath)} | variables,
            capture_output=True,
            text=True,
        )

    return run


def test_in_ci_a_skip_fails_but_missing_data_does_not_and_the_users_variables_are_hidden(run_pytest):
    source = """
import os
def test_server(java_and_jars): pass
def test_data(shared_data): pass
def test_variables(): assert not {"NEO4J_PASSWORD", "SOCVIS_USER_LABEL"} & set(os.environ)
"""
    variables = {"JAVA_HOME": "no-such-jdk", "NEO4J_PASSWORD": "mine", "SOCVIS_USER_LABEL": "Person"}
    at_home, in_ci = run_pytest(source, **variables), run_pytest(source, CI="true", **variables)
    assert (at_home.returncode, in_ci.returncode) == (0, 1)
    assert "1 TESTS SKIPPED" in at_home.stdout
    assert "1 TESTS LEFT OUT" in in_ci.stdout
    assert "1 passed, 1 deselected, 1 error" in in_ci.stdout


def test_the_users_own_server_is_refused_as_a_test_server(run_pytest):
    done = run_pytest(
        "def test_it(neo4j_credentials): pass",  # never connects, even if the guard fails
        NEO4J_URI="neo4j://localhost",
        SOCVIS_TEST_NEO4J_URI="bolt://127.0.0.1:7687",
    )
    assert done.returncode == 2
    assert "tests would empty it" in done.stdout + done.stderr
