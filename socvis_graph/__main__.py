"""The `socvis` program, which `python -m socvis_graph` runs too."""

import atexit
import gc
import os

_ALLOCATIONS_BETWEEN_COLLECTIONS = 200_000


def run() -> None:
    """Run the command line in a process of its own."""
    # Imports make many objects and no garbage. Looking through them, as they come and again at the exit, would take
    # a tenth of a small job.
    gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    # NumPy's threads for linear algebra spin as they start, and slow the readers. No job here has large matrices.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from socvis_graph.cli.common.pipes import outlive_readers
    from socvis_graph.cli.main import main

    outlive_readers()
    main(prog_name="socvis")


if __name__ == "__main__":
    run()
