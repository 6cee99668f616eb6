"""The audit: a run's properties and edges against its record, and its record against the graph."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

from socvis_graph.database.connection.changes import check_finished
from socvis_graph.database.connection.client import Store, in_batches
from socvis_graph.database.connection.ids import find_users
from socvis_graph.database.connection.mapping import listed
from socvis_graph.database.runs import reading
from socvis_graph.database.runs.books import check_books, close, shown
from socvis_graph.database.runs.inputs import Inputs, read_inputs
from socvis_graph.database.runs.reading import Node
from socvis_graph.database.runs.record import Record, already_followed, lines
from socvis_graph.database.runs.recount import SUPPLIERS, recount
from socvis_graph.database.runs.verification import Difference, Verification
from socvis_graph.model.plan import Plan
from socvis_graph.support.errors import ConflictError


def verify(store: Store, name: str) -> Verification:
    """Audit a run under the mapping that it was written with."""
    try:
        node, record = reading.open_run(store, name)
    except reading.BrokenRecordError:
        return Verification(name, [Difference("altered", None, "its record does not match its seal")], [])
    store = store.with_schema(record.schema)
    check_finished(store)
    if (state := node.get("state")) in ("applying", "reverting"):
        finish = reading.command(state.removesuffix("ing"), name)
        raise ConflictError(f"`{finish}` was interrupted or is still running; run it again to finish")
    verification = audit(store, node, record)
    check_finished(store)
    if any((reading.find(store, name) or {}).get(key) != node.get(key) for key in ("id", "state")):
        raise ConflictError(f"run {name!r} was replaced, deleted or applied during the audit; verify it again")
    return verification


def audit(store: Store, node: Node, record: Record) -> Verification:
    """A proposed run is held against the graph as it is, an applied one against the graph it came into."""
    plan, applied = record.plan, node.get("state") == "applied"
    others = {run["id"]: str(run["name"]) for run in reading.all_runs(store) if reading.is_applied(run)}
    over = node["applied_over"] if isinstance(node.get("applied_over"), list) else []
    later = [run for run in others if run not in over] if applied else []
    inputs = read_inputs(store, later)
    users = [*plan.suppliers["user"], *plan.requesters["user"]]
    elements = find_users(store, users)
    differences = [
        *_compare(None, "the run", record.properties, node),
        *_check_state(node),
        *_check_lines(store, node, plan, elements),
        *_check_edges(store, record, elements, applied),
        *check_books(plan),
        *(_changed(user, f"{user!r} is no longer a user") for user in users if user not in elements),
        *_check_valuations(plan, inputs, elements),
        *_check_counts(store, plan, elements, later),
    ]
    outdated = any(difference.cause == "graph_changed" for difference in differences)
    notes = []
    if changes := _changes(record.fingerprint, inputs.fingerprint):
        effect = "" if outdated else ", but no number of this run has moved"
        notes.append(f"The graph has changed since the run was written ({changes}){effect}.")
    elif outdated and not applied:
        notes.append("The graph is as it was when the run was written, so the plan was priced on other data.")
    if names := [others[run] for run in later if run != record.id]:
        notes.append(f"The follows of the runs applied after it are left out: {listed(names, 5)}.")
    if changes and not applied and (names := [name for run, name in others.items() if run != record.id]):
        notes.append(f"The graph holds the follows of these applied runs: {listed(names, 5)}.")
    return Verification(node["name"], differences, notes, bool(changes))


def _changed(user: str, message: str) -> Difference:
    return Difference("graph_changed", user, message)


def _changes(then: dict[str, str], now: dict[str, str]) -> str:
    changes = []
    for part, digest in then.items():
        old, new = (int(value.partition(":")[0]) for value in (digest, now[part]))
        if digest != now[part]:
            changes.append(f"other {part}" if old == new else f"{part} from {old:,} to {new:,}")
    return ", ".join(changes)


def _compare(user: str | None, whose: str, written: dict[str, Any], stored: Node) -> Iterator[Difference]:
    for key, value in written.items():
        if stored.get(key) != value or isinstance(stored.get(key), bool):  # to Python, true is 1
            message = f"the {key} of {whose} is {shown(stored.get(key))}, but was written as {shown(value)}"
            yield Difference("altered", user, message)


def _check_state(node: Node) -> Iterator[Difference]:
    """The state is not sealed, but apply and revert always set it together with `applied_over`."""
    state, over = node.get("state"), node.get("applied_over")
    if not (isinstance(over, list) if state == "applied" else state == "proposed" and over is None):
        message = f"the state of the run is {shown(state)} and its applied_over is {shown(over)}, which do not fit"
        yield Difference("altered", None, message)


def _check_lines(store: Store, node: Node, plan: Plan, elements: dict[str, str]) -> Iterator[Difference]:
    stored = store.read("runs/lines", id=node["id"])
    for kind, due in (("REWARDS", lines(plan.suppliers)), ("CHARGES", lines(plan.requesters))):
        gone = [numbers for user, numbers in due.items() if user not in elements]
        for _, key, numbers in (row for row in stored if row["type"] == kind):
            user = None if key is None else str(key)
            if user in due:
                yield from _compare(user, repr(user), due.pop(user), numbers)
            elif numbers in gone:  # its user has another id or label now, and is named as gone
                gone.remove(numbers)
            else:
                yield Difference("altered", user, f"a {kind} edge to {_whom(user)} was not written with the run")
        for user in due:
            if user in elements:
                yield Difference("altered", user, f"the {kind} edge to {user!r} is missing")


def _check_edges(store: Store, record: Record, elements: dict[str, str], applied: bool) -> Iterator[Difference]:
    old = already_followed(record.plan)
    requesters = {user for user in record.plan.requesters["user"] if user in elements}
    suppliers = [elements[user] for user in old if user in elements]
    everyone = len(elements) == len(old) + len(record.plan.requesters)  # else strays may be a gone user's edges
    batches = in_batches(suppliers, lambda batch: store.read("runs/ties", id=record.id, elements=batch), SUPPLIERS)
    for user, boosted, followed in (row for _, rows in batches for row in rows):
        user, due = str(user), requesters - old[str(user)]
        if everyone and (extra := Counter(boosted) - Counter(due)):
            message = f"BOOSTS edges from {user!r} to {_names(map(str, extra))} were not written with the run"
            yield Difference("altered", user, message)
        if missing := due.difference(boosted):
            yield Difference("altered", user, f"the BOOSTS edges from {user!r} to {_names(missing)} are missing")
        if gone := (requesters if applied else requesters - due).difference(followed):
            yield _changed(user, f"{user!r} no longer follows {_names(gone)}")
    for source, target in store.read("runs/stray_boosts", id=record.id, elements=suppliers) if everyone else ():
        message = f"a BOOSTS edge from {_whom(source)} to {_whom(target)} was not written with the run"
        yield Difference("altered", source, message)


def _names(users: Iterable[str]) -> str:
    return listed(sorted(users), 5)


def _whom(user: str | None) -> str:
    return "a node that is no user" if user is None else repr(user)


def _check_valuations(plan: Plan, inputs: Inputs, elements: dict[str, str]) -> Iterator[Difference]:
    sides = ("supplier", plan.suppliers, inputs.suppliers), ("requester", plan.requesters, inputs.requesters)
    for role, frame, now in sides:
        for user, valuation in zip(frame["user"], frame["valuation"], strict=True):
            if user in elements and now.get(user) != valuation:
                message = f"the {role} valuation of {user!r} was {valuation}, and is {shown(now.get(user))} now"
                yield _changed(user, message)
    if plan.p is not None and len(plan.suppliers):
        for user in sorted(inputs.requesters.keys() - set(plan.requesters["user"])):
            if isinstance(offer := inputs.requesters[user], int | float) and offer >= plan.p:
                yield _changed(user, f"{user!r} offers {offer} and would join at p = {plan.p}, but is not charged")


def _check_counts(store: Store, plan: Plan, elements: dict[str, str], hidden: list[str]) -> Iterator[Difference]:
    suppliers, requesters = lines(plan.suppliers), lines(plan.requesters)
    hired, joined = ([elements[user] for user in side if user in elements] for side in (suppliers, requesters))
    found = recount(store, hired, joined, plan.options.tau, hidden)
    for user, before in found.before.items():
        for name, count in (("visibility", before), ("increase", found.after[user] - before)):
            if count != requesters[user][name]:
                yield _changed(user, f"the {name} of {user!r} is {requesters[user][name]}, but recounts as {count}")
    for user, exact in found.contributions.items():
        stored, slack = suppliers[user]["contribution"], 0.0
        if plan.sampling:  # whoever takes the remainder takes the errors of all the others
            errors = len(suppliers) - 1 if user == plan.sampling["remainder"] else 1
            slack = errors * plan.sampling["error_bound"]
        if not close(stored, exact, slack):
            beyond = f", beyond the sampling bound of {shown(slack)}" if slack else ""
            message = f"the contribution of {user!r} is {shown(stored)}, but recounts as {shown(exact)}{beyond}"
            yield _changed(user, message)
