"""The form of our objects' reprs."""

import inspect
from typing import Any


def shown(owner: object, *first: object, **settings: object) -> str:
    """`Name(first, key=value)`."""
    words = [*map(repr, first), *(f"{key}={value!r}" for key, value in settings.items())]
    return f"{type(owner).__name__}({', '.join(words)})"


class ShowsArguments:
    """For blocks, which hand their settings on: the repr has the arguments that made them."""

    _arguments: dict[str, Any]

    def __new__(cls, *values: Any, **keywords: Any) -> Any:
        made = super().__new__(cls)
        names = list(inspect.signature(cls.__init__).parameters)[1:]
        made._arguments = dict(zip(names, values, strict=False)) | keywords
        return made

    def __repr__(self) -> str:
        words = ", ".join(f"{key}={value!r}" for key, value in self._arguments.items())
        return f"<{type(self).__name__} made with {words or 'its defaults'}>"
