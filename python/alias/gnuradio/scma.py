"""Makes `from gnuradio import scma` give the top-level `scma` package."""

import sys

import scma

sys.modules[__name__] = scma
