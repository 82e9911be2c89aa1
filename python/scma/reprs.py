"""The form of our objects' reprs."""


def shown(owner: object, *first: object, **settings: object) -> str:
    """`Name(first, key=value)`."""
    words = [*map(repr, first), *(f"{key}={value!r}" for key, value in settings.items())]
    return f"{type(owner).__name__}({', '.join(words)})"
