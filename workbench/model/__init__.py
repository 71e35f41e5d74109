"""Stacks, shapes, parts, and all checking of input."""
