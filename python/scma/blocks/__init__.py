"""GNU Radio blocks: streaming shells over `scma.link` and `scma.radio`. Use them as `scma.NAME`."""

import os
import re

try:
    from gnuradio import gr
except ImportError as error:
    raise ImportError(
        f"the blocks need GNU Radio, which this Python cannot import ({error}); "
        "`scma doctor` names the cure"
    ) from error


def _check_version() -> None:
    """The blocks count on how the scheduler behaves, and have been run on no other series."""
    found = re.match(r"v?(\d+\.\d+)\.", gr.version() + ".")
    # A build from a shallow clone has a commit's hash for its version.
    series = found[1] if found else f"{gr.major_version()}.{gr.api_version()}"
    if series != "3.10" and not os.environ.get("SCMA_ANY_GNURADIO"):
        raise ImportError(
            f"the blocks support GNU Radio 3.10, but this is {gr.version()}. Install 3.10, or set "
            "SCMA_ANY_GNURADIO=1 to try anyway; arrays, sweeps and designs need no GNU Radio"
        )


_check_version()
