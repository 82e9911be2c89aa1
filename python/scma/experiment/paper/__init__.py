"""Regenerates the tables and figures of Luo, Liu, Chen and Xiao's paper on SSD-SCMA."""

from scma.experiment.paper.reproduction import reproduce
from scma.experiment.paper.study import FULL, QUICK, Effort

__all__ = ["FULL", "QUICK", "Effort", "reproduce"]
