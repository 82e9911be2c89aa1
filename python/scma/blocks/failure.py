"""What happens when a block raises. Left to GNU Radio, the flowgraph would hang."""

import sys
import threading
from typing import Any

_unreported: list[Any] = []
_POLL_SECONDS = 0.1
# GNU Radio finds room for a buffer by mapping and unmapping it; another start could take the room.
_starting = threading.Lock()


class BlockError(RuntimeError):
    """A block failed while its flowgraph ran. The block's exception is the `__cause__`."""


def fail(block: Any, error: Exception) -> None:
    """Keep the error as `block.error`, print it and stop the flowgraph."""
    block.error = error
    _unreported.append(block)
    print(f"scma: {_describe(block)}", file=sys.stderr, flush=True)
    if flowgraph := block.flowgraph():
        threading.Thread(target=flowgraph.stop, daemon=True).start()


def raise_failure(flowgraph: Any) -> None:
    """Raise BlockError if a block of this flowgraph has failed."""
    failed = _failed_in(flowgraph)
    for block in failed:
        _unreported.remove(block)
    if failed:
        raise BlockError(_describe(failed[0])) from failed[0].error


def run(flowgraph: Any, cancel: threading.Event | None = None) -> None:
    """Like `flowgraph.run()`, but raises BlockError if a block fails. `cancel` ends it early."""
    # A block whose flowgraph is unknown counts as this one's, so earlier failures have to go.
    for block in _failed_in(flowgraph):
        _unreported.remove(block)
    with _starting:
        flowgraph.start()
    waiter = threading.Thread(target=flowgraph.wait, daemon=True)
    waiter.start()
    try:
        while waiter.is_alive() and not _failed_in(flowgraph) and not (cancel and cancel.is_set()):
            waiter.join(_POLL_SECONDS)
    finally:
        flowgraph.stop()
        waiter.join()
    raise_failure(flowgraph)


def _failed_in(flowgraph: Any) -> list[Any]:
    return [block for block in _unreported if block.flowgraph() is flowgraph or not block._owner]


def _describe(block: Any) -> str:
    return f"{block.name()} stopped the flowgraph: {type(block.error).__name__}: {block.error}"
