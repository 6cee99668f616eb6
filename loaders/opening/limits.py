"""The most that a reader accepts. Each limit lies well above real use."""

from socvis_graph.support.errors import InputError

UNPACKED_BYTES = 64 << 30
WORKBOOK_BYTES = 2 << 30
JSON_BYTES = 512 << 20
"""One document is parsed whole, into about eight times its size. JSON Lines are streamed."""
MEMBERS = 100_000
PACKING_LAYERS = 2
PACKING_RATIO = 200
"""How many times its packed size an archive may unpack to, once past `PACKING_GRACE` bytes."""
PACKING_GRACE = 32 << 20
LINE_BYTES = 1 << 20
ID_LENGTH = 1_000
COLUMNS = 16_384
ROWS = 2**31 - 1
NESTING = 100
TAG_BYTES = 16 << 20
USERS_WITHOUT_EDGES = 10_000_000
SHEET_ROWS = 1_048_576


def check_declared_users(users: int, edges: int, where: str) -> None:
    """Refuse a size line that asks for far more users than its file could name."""
    if users > min(ROWS, 2 * edges + USERS_WITHOUT_EDGES):
        raise InputError(
            f"{where}: declares {users:,} users for {edges:,} edges, "
            f"and the limit is {USERS_WITHOUT_EDGES:,} users without edges"
        )
