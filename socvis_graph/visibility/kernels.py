"""The former place of `support.kernels`."""

from socvis_graph.support.kernels import *  # noqa: F403
