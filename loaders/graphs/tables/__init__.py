"""Graphs in tables: edge lists, adjacency lists and adjacency matrices."""
