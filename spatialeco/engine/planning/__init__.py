"""The Python side of the kernel: from a rule and a habitat to the arrays that it reads.

engine       Keeps the state, and calls the kernel. Start here.
planner      Which kind of plan serves a step; and `schedules`, for how many steps.
plans        The arrays of a plan; `short_keys` adds those of the shortcut.
tables       Tables that Python fills, by calling the rule once for each situation.
traced       Plans that the kernel keeps up to date by itself, with the instructions from `programs`.
screens      Tables that decide most sites under a map.
asking       The last resort, in which Python asks the rule about each site.
geometry     The arrays of a habitat; `stencils` adds those of a wide neighborhood.
"""
