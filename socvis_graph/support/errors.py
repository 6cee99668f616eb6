"""The exceptions that socvis raises on purpose. Each message is one line that says what to do."""


class SocvisError(Exception):
    """The base of every error below."""

    exit_code = 1


class InputError(SocvisError, ValueError):
    """A file, table, graph or run name is wrong, or past a stated limit. Nothing was written."""


class UsageError(SocvisError, ValueError):
    """An option is out of range, or two options cannot go together."""

    exit_code = 2


class ConflictError(SocvisError):
    """What the database holds forbids the request: a taken name, an outdated run, an unfinished load."""


class DatabaseError(SocvisError):
    """Neo4j was reached but refused the work: missing rights, or a time or memory limit."""


class UnavailableError(SocvisError):
    """Neo4j cannot be reached or started, or it refused the login."""

    exit_code = 3
