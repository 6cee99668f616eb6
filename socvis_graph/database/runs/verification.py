"""What an audit finds."""

from dataclasses import asdict, dataclass
from typing import Any, Literal

Cause = Literal["altered", "graph_changed"]


@dataclass(frozen=True)
class Difference:
    """One thing that is not as it should be. `user` is None when it concerns the whole run."""

    cause: Cause
    user: str | None
    message: str


@dataclass(frozen=True)
class Verification:
    """The result of `Runs.verify`. `notes` say what else has changed without moving a number."""

    run: str
    differences: list[Difference]
    notes: list[str]
    inputs_changed: bool = False
    """Whether the graph's fingerprint differs from the one that was taken when the run was written."""

    @property
    def ok(self) -> bool:
        """Whether people can be paid by this run."""
        return not self.differences

    @property
    def verdict(self) -> Literal["verified"] | Cause:
        """`altered` if the run itself is wrong, else `graph_changed` if it no longer fits the graph."""
        if any(difference.cause == "altered" for difference in self.differences):
            return "altered"
        return "graph_changed" if self.differences else "verified"

    def to_dict(self) -> dict[str, Any]:
        """The document that `socvis runs verify --json` prints."""
        return {"run": self.run, "ok": self.ok, "verdict": self.verdict} | asdict(self)
