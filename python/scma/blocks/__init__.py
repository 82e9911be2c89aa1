"""GNU Radio blocks: streaming shells over `scma.link` and `scma.radio`. Use them as `scma.NAME`."""

try:
    import gnuradio.gr  # noqa: F401
except ImportError as error:
    raise ImportError(
        f"the blocks need GNU Radio, which this Python cannot import ({error}); "
        "`scma doctor` names the cure"
    ) from error
