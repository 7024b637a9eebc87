"""Tricks with bits and bytes, and the machine instructions that numba cannot spell."""
