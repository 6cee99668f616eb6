"""What the local server runs on: a Java that is new enough, and Neo4j's jars from Maven."""

import json
import logging
import os
import re
import shutil
import subprocess
import zipfile
from pathlib import Path

from filelock import FileLock

from socvis_graph.server.folders import cache_folder
from socvis_graph.support import progress
from socvis_graph.support.errors import UnavailableError, UsageError

log = logging.getLogger(__name__)

PINNED_VERSION = "5.26.30"

_OTHER_WAYS = "or set NEO4J_URI to a running Neo4j"
_OPENS = [f"--add-opens=java.base/{name}=ALL-UNNAMED" for name in ("java.nio", "java.io", "sun.nio.ch")]
_POM = """<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>socvis</groupId><artifactId>local-neo4j</artifactId><version>1</version>
  <dependencies>
    <dependency><groupId>org.neo4j</groupId><artifactId>neo4j</artifactId><version>{}</version>{}</dependency>
  </dependencies>
</project>
"""
# Only neo4j-admin's Parquet import needs this, and not every Maven repository has the one for 2026.10.
_NO_PARQUET = """<exclusions><exclusion>
  <groupId>blue.strategic.parquet</groupId><artifactId>parquet-floor</artifactId>
</exclusion></exclusions>"""


def neo4j_version() -> str:
    """The release to run: $SOCVIS_NEO4J_VERSION, or the pinned one."""
    version = os.environ.get("SOCVIS_NEO4J_VERSION", "").strip() or PINNED_VERSION
    if not re.fullmatch(r"(5|20\d\d)\.\d+\.\d+", version):
        raise UsageError(
            f"SOCVIS_NEO4J_VERSION must be a 5.x or calendar release such as {PINNED_VERSION}, not {version!r}"
        )
    return version


def is_calendar(version: str) -> bool:
    """Whether this is one of the releases after 5.26, which are named by year and month."""
    return not version.startswith("5.")


def java_command(version: str) -> list[str]:
    """The start of a command line that runs a class of this Neo4j release."""
    java = find_java(version)
    return [java, *_OPENS, "-Dfile.encoding=UTF-8", "-cp", str(jars(version) / "*")]


def server_class(version: str) -> str:
    """The server's main class, which the releases name differently."""
    with zipfile.ZipFile(jars(version) / f"neo4j-{version}.jar") as jar:
        return jar.read("META-INF/services/org.neo4j.server.startup.EntryPoint").decode().split()[-1]


def find_java(version: str) -> str:
    """The `java` of $JAVA_HOME, or else of the PATH, if it can run this Neo4j release."""
    needed = 21 if is_calendar(version) else 17
    java_home = os.environ.get("JAVA_HOME")
    java = shutil.which("java", path=str(Path(java_home, "bin")) if java_home else None)
    if java is None and java_home:
        raise UnavailableError(
            f"JAVA_HOME is {java_home}, with no bin/java; point it at Java {needed} or newer, or unset it"
        )
    advice = f"install Java {needed} or newer and put it on the PATH or in JAVA_HOME, {_OTHER_WAYS}"
    if java is None:
        raise UnavailableError(f"Java was not found; {advice}")
    answer = subprocess.run([java, "-version"], capture_output=True, text=True, errors="replace")
    found = re.search(r'version "(?:1\.)?(\d+)', answer.stderr + answer.stdout)
    if answer.returncode or not found:
        raise UnavailableError(f"`{java} -version` does not work; {advice}")
    if int(found[1]) < needed:
        raise UnavailableError(f"Java {found[1]} ({java}) is too old for Neo4j {version}; {advice}")
    return str(Path(java).absolute())


def jars(version: str) -> Path:
    """The folder of this release's jars. They are downloaded once, and again if any is lost or cut short."""
    folder = cache_folder() / f"neo4j-{version}"
    if not _is_whole(folder):
        folder.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(f"{folder}.lock"):
            if not _is_whole(folder):
                _download(version, folder)
    return folder / "lib"


def _sizes(folder: Path) -> dict[str, int]:
    return {jar.name: jar.stat().st_size for jar in folder.glob("lib/*.jar")}


def _is_whole(folder: Path) -> bool:
    try:
        return json.loads((folder / "jars.json").read_bytes()) == _sizes(folder)
    except (OSError, ValueError):
        return False


def _download(version: str, folder: Path) -> None:
    maven = shutil.which("mvn")
    if maven is None:
        raise UnavailableError(
            f"Maven (mvn) was not found, and it is needed once to download Neo4j; install it, {_OTHER_WAYS}"
        )
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    (folder / "pom.xml").write_text(_POM.format(version, _NO_PARQUET if is_calendar(version) else ""))
    log.info("Downloading Neo4j %s through Maven into %s; this happens once", version, folder)
    goal = ["dependency:copy-dependencies", "-DoutputDirectory=lib", "-DincludeScope=runtime"]
    output = folder / "maven.log"
    with progress.task(f"Downloading Neo4j {version}"), output.open("wb") as file:
        # -U: Maven would otherwise remember a failed download for a day.
        done = subprocess.run(
            [maven, "-B", "-U", *goal], cwd=folder, stdin=subprocess.DEVNULL, stdout=file, stderr=file
        )
    sizes = _sizes(folder)
    if done.returncode or not sizes:
        raise UnavailableError(
            f"Maven could not download Neo4j {version}; check that release number, the network and "
            f"your Maven settings, and see {output}"
        )
    (folder / "jars.json").write_text(json.dumps(sizes))
