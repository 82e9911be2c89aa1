"""One input of a block: the items in GNU Radio's buffer, behind any that were taken out early."""

from typing import Any

import numpy as np

from scma.blocks.ports import Port
from scma.blocks.tags import Tag


class Inlet:
    def __init__(self, gateway: Any, index: int, port: Port, keeps_tags: bool) -> None:
        self._gateway, self._index, self.port, self._keeps_tags = gateway, index, port, keeps_tags
        self._held: list[np.ndarray] = []
        self._tags: list[Tag] = []
        self._position = 0
        self.held = 0
        """How many items wait outside the buffer."""
        self.padded = 0
        self.ended = False
        self.rewind()

    def rewind(self) -> None:
        """GNU Radio has emptied the buffer, and counts from zero."""
        self._visible: np.ndarray = np.empty((0, self.port.width), self.port.dtype)
        self.read = 0
        """How many items have left the buffer."""
        self.address = 0
        """That of the next one."""

    def show(self, address: int, count: int) -> None:
        """What the buffer has in this call. Nothing can follow padding."""
        self.address = address
        self._visible = self.port.view(address, 0 if self.padded else count)

    def __len__(self) -> int:
        return self.held + len(self._visible)

    @property
    def arrived(self) -> int:
        """How many items have come since `rewind`."""
        return self.read + len(self._visible)

    @property
    def length(self) -> int:
        """How many items the stream has had, without padding."""
        return self._position + len(self) - self.padded

    @property
    def units(self) -> int:
        return len(self) // self.port.per_unit

    def hold(self, count: int | None = None) -> None:
        """Move items out of the buffer: all that it shows, or so many."""
        items = self._visible[:count]
        if len(items):
            self.keep(items.copy())
            self._consume(len(items))

    def keep(self, items: np.ndarray) -> None:
        """Hold a copy of the buffer's next items, with their tags."""
        self._fetch_tags(len(items))
        self._append(items)

    def pad_to(self, count: int) -> None:
        if (missing := count - len(self)) > 0:
            self.hold()
            self._append(np.full((missing, self.port.width), self.port.padding, self.port.dtype))
            self.padded += missing

    def peek(self, count: int) -> np.ndarray:
        if not self.held:
            return self._visible[:count]
        self.hold(max(count - self.held, 0))
        if len(self._held[0]) < count:
            self._held = [np.concatenate(self._held)]
        return self._held[0][:count]

    def drop(self, count: int) -> list[Tag]:
        """Be done with the items of `peek`, and return their tags."""
        if self.held:
            self.held -= count
            rest = self._held[0][count:]
            self._held[:1] = [rest] if len(rest) else []
        else:
            self._fetch_tags(count)
            self._consume(count)
        self._position += count
        tags = [tag for tag in self._tags if tag.offset < self._position]
        self._tags = self._tags[len(tags) :]
        return tags

    def _append(self, items: np.ndarray) -> None:
        self._held.append(items)
        self.held += len(items)

    def _fetch_tags(self, count: int) -> None:
        if self._keeps_tags:
            shift = self._position + self.held - self.read
            found = self._gateway.get_tags_in_range(self._index, self.read, self.read + count)
            self._tags += [Tag(t.offset + shift, t.key, t.value, t.srcid) for t in found]

    def _consume(self, count: int) -> None:
        self._gateway.consume(self._index, count)
        self.read += count
        self.address += self._visible[:count].nbytes
        self._visible = self._visible[count:]
