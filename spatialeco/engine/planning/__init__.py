"""The Python side of the kernel: from a rule and a habitat to the arrays that it reads.

engine       Keeps the state, and calls the kernel. Start here.
planner      Which kind of plan serves a step.
plans        The arrays of a plan; `short_keys` adds those of the shortcut.
tables       Tables that Python fills, by calling the rule once for each situation.
traced       Plans that the kernel keeps up to date by itself, with the instructions from `programs`.
geometry     The arrays of a habitat.
"""
