"""Helpers that every stage may use."""
