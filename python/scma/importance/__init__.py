"""Importance sampling of uncoded links. docs/importance.md explains the method.

`sampler` and the modules under it import numba, so they are imported only when needed.
"""
