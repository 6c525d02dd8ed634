"""Robust data-driven dynamic programming."""
