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
    """The result of `Runs.verify`. `notes` say what else has changed, without standing in the run's way."""

    run: str
    differences: list[Difference]
    notes: list[str]
    inputs_changed: bool = False
    """Whether the graph's fingerprint differs from the one that was taken when the run was written."""
    at_stake: float = 0.0
    """The sum of the changes that the recount makes to the quoted payments, each taken as positive."""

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


def altered(user: str | None, message: str) -> Difference:
    """A difference in the run itself."""
    return Difference("altered", user, message)


def changed(user: str | None, message: str) -> Difference:
    """A difference between the run and the graph."""
    return Difference("graph_changed", user, message)


def shown(value: object) -> str:
    """A value for a message, with enough digits to tell apart what the audit does."""
    if value is None:
        return "missing"
    return f"{value:.12g}" if isinstance(value, float) else repr(value)
