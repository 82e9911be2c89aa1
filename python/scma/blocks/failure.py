"""What happens when a block raises. Left to GNU Radio, the flowgraph would hang."""

import gc
import sys
import threading
from typing import Any

from gnuradio import gr

from scma.blocks.ownership import outermost

_POLL_SECONDS = 0.1
# GNU Radio finds room for a buffer by mapping and unmapping it; another start could take the room.
_starting = threading.Lock()


class BlockError(RuntimeError):
    """A block failed while its flowgraph ran. The block's exception is the `__cause__`."""


class _Outcome:
    """The failures of a flowgraph's latest run."""

    def __init__(self) -> None:
        self.failures: list[tuple[str, Exception]] = []
        self._stopped = threading.Lock()

    def stop(self, flowgraph: Any) -> None:
        # A second stop() interrupts blocks as they join their own threads, and aborts the process.
        if self._stopped.acquire(blocking=False):
            flowgraph.stop()


def _outcome(flowgraph: Any) -> _Outcome:
    return vars(flowgraph).setdefault("_scma_outcome", _Outcome())


def begin(block: Any) -> None:
    """The block's flowgraph starts again."""
    known = outermost(block)
    vars(vars(known).pop("_scma_found", known)).pop("_scma_outcome", None)


def fail(block: Any, error: Exception, stopping: bool = False) -> None:
    """Keep the error as `block.error`, print it and stop the flowgraph, unless it is `stopping`."""
    block.error = error
    message = f"{block.name()} stopped the flowgraph: {type(error).__name__}: {error}"
    print(f"scma: {message}", file=sys.stderr, flush=True)

    def stop() -> None:
        if (flowgraph := _flowgraph_of(block)) is not None:
            outcome = _outcome(flowgraph)
            outcome.failures.append((message, error))
            if not stopping:
                outcome.stop(flowgraph)

    # stop() waits for any unlock() under way, and that waits for this thread.
    stopper = threading.Thread(target=stop, daemon=True)
    stopper.start()
    stopper.join(1.0)


def raise_failure(flowgraph: Any) -> None:
    """Raise BlockError if a block of this flowgraph has failed."""
    outcome = _outcome(flowgraph)
    failures, outcome.failures = outcome.failures, []
    for message, error in failures:
        raise BlockError(message) from error


def run(flowgraph: Any, cancel: threading.Event | None = None) -> None:
    """Like `flowgraph.run()`, but raises BlockError if a block fails. `cancel` ends it early."""
    vars(flowgraph).pop("_scma_outcome", None)
    with _starting:
        flowgraph.start()
    ended = threading.Event()

    def wait() -> None:
        flowgraph.wait()
        ended.set()

    threading.Thread(target=wait, daemon=True).start()
    try:
        while not ended.wait(_POLL_SECONDS) and not (cancel and cancel.is_set()):
            pass
    finally:
        _outcome(flowgraph).stop(flowgraph)
        ended.wait()
    raise_failure(flowgraph)


def _flowgraph_of(block: Any) -> Any:
    if isinstance(known := outermost(block), gr.top_block):
        return known
    tops = (thing for thing in gc.get_objects() if issubclass(type(thing), gr.top_block))
    name = f"{block.alias()}:"
    for top in tops:
        if name in top.edge_list() + top.msg_edge_list():
            vars(known)["_scma_found"] = top
            return top
    return None
