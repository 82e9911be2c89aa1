import resource
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from scma.memory import reused_buffers


def page_faults(work):
    before = resource.getrusage(resource.RUSAGE_THREAD).ru_minflt
    work()
    return resource.getrusage(resource.RUSAGE_THREAD).ru_minflt - before


def test_a_dropped_buffer_is_not_faulted_in_again():
    def fill():
        np.ones(40 << 20, np.uint8)  # More than glibc ever keeps by itself.

    with reused_buffers():
        fill()
        inside = page_faults(fill)
    assert inside < 10 <= page_faults(fill)


@pytest.mark.kernel
@given(st.lists(st.tuples(st.integers(0, 300_000), st.booleans()), max_size=80))
def test_live_arrays_never_share_memory_and_zeros_are_zero(steps):
    live = []
    with reused_buffers():
        for mark, (size, keep) in enumerate(steps, 1):
            array = np.zeros(size, np.uint8)
            assert not array.any()
            array[:] = mark
            array.resize(2 * size, refcheck=False)
            live += [(mark, size, array)] if keep else []
    assert all((a[:size] == mark).all() and not a[size:].any() for mark, size, a in live)


def test_a_sweep_leaves_malloc_alone_and_the_command_tunes_it():
    script = """
from scma import cli, experiment, memory
coded = experiment.Curve("p-cb1", coding=experiment.Coding(40, 120))
experiment.run(experiment.Sweep([experiment.Curve("p-cb1"), coded], [0], 1))
assert memory.keep_freed_memory.cache_info().currsize == 0
cli.main(["codebook", "list"])
assert memory.keep_freed_memory.cache_info().currsize == 1
"""
    subprocess.run([sys.executable, "-c", script], check=True, capture_output=True)
