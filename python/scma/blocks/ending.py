"""What a block does when an input ends in the middle of a unit, or before the others."""

import time
from collections.abc import Sequence

from scma import checks
from scma.blocks.inlet import Inlet

UNTIL = ("auto", "longest", "shortest")

# Padding for the sake of an endless input would never end. Nothing tells such an input from a long
# one, so `auto` reads ahead, and takes it to be endless after this many bytes or seconds.
_MOST_BYTES = 1 << 24
_MOST_SECONDS = 3.0


class Ending:
    """`until` is one of UNTIL, or None for `auto` in a block that offers no choice.

    Without `pads`, only whole units that all inputs have are used.
    """

    def __init__(self, inlets: Sequence[Inlet], until: str | None, pads: bool) -> None:
        self._inlets, self._pads = inlets, pads
        self._until = checks.choice("until", "auto" if until is None else until, UNTIL)
        self._advice = ' (until="longest" pads instead)' * (until == "auto")
        self._deadline: float | None = None

    def units(self, most: int) -> int | None:
        """Where an input lacks a whole unit: pad, and return how many units are now ready.

        That is 0 to wait for more input, and None at the end of the stream.
        """
        short = [inlet for inlet in self._inlets if not inlet.units]
        going = [inlet for inlet in self._inlets if not inlet.ended]
        for inlet in short:
            inlet.hold()  # A unit may be larger than the buffer.
        if not any(inlet.ended for inlet in short):
            return 0
        if going and self._until == "auto" and not self._seem_endless(going):
            return 0
        # With `auto`, what still goes on is endless.
        longest = self._until == "longest" or (self._until == "auto" and not going)
        begun = [-(-len(inlet) // inlet.port.per_unit) for inlet in self._inlets if inlet.ended]
        count = max(begun) if longest else min(begun)
        if not self._pads or not (count or (longest and going)):
            return None
        count = min(most if longest and going else count, most, *(i.units for i in going))
        for inlet in self._inlets:
            inlet.pad_to(count * inlet.port.per_unit)
        return count

    def report(self) -> str:
        """What became of the stream's end, if anything was added or left."""
        inlets, said = self._inlets, []
        lengths = [f"{i.length}{'' if i.ended else ' or more'}" for i in inlets]
        if padded := [inlet for inlet in inlets if inlet.padded]:
            size = padded[0].port.per_unit
            if len(set(lengths)) == 1 and padded[0].padded < size:
                return (
                    f"the last frame had {size - padded[0].padded} of {size} items, and was padded"
                )
            said.append("the short ones were padded")
        if any(map(len, inlets)) and self._until != "shortest":
            said.append("what went beyond the shortest was left out" + self._advice)
        return f"its inputs had {', '.join(lengths)} items; {' and '.join(said)}" if said else ""

    def _seem_endless(self, going: list[Inlet]) -> bool:
        self._deadline = self._deadline or time.monotonic() + _MOST_SECONDS
        for inlet in going:
            inlet.hold()
        ahead = max(inlet.held * inlet.port.item_size for inlet in going)
        return ahead > _MOST_BYTES or time.monotonic() > self._deadline
