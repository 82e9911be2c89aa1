"""Error-rate sweeps, their result files, and plots."""

from scma.experiment.export import export
from scma.experiment.plot import plot
from scma.experiment.results import Point, Results
from scma.experiment.runner import run
from scma.experiment.search import Crossing
from scma.experiment.settings import Coding, Curve, Sweep

__all__ = ["Coding", "Crossing", "Curve", "Point", "Results", "Sweep", "export", "plot", "run"]
