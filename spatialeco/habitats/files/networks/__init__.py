"""Readers of edge lists, matrices, GraphML and GML."""
