"""Continuous time, compiled. `engine/continuous` explains it, and its `looks.py` is the same in plain Python.

looks       The main loop.
rates       A site's rates, from a table or by formulas.
neighbors   One site's neighbors, on any habitat.
arrays      What they are given.
"""
