"""Fits the weights that take components to clusters, and scores them. See docs/training.md."""
