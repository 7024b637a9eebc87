"""Continuous time, as an exact Markov process, by the thinning of Lewis and Shedler (1979).

look       Each site is looked at, at random times, at a steady `pace` that no site's total rate can exceed. A look
           works out the site's rates as they are at that moment, and a change happens with the chance rate / pace.
           Some looks are instead at the site and one of its neighbors, for a Pair. That gives every change just its
           rate, whatever the pace.
restless   Some states are quiet: where only they meet, nothing happens, as among empty sites. The others are restless.
awake      If restless sites are few, only they and their neighbors are looked at. Any site that turns restless wakes
           its own. Who is awake is settled afresh at each whole step.

The random numbers of a look are fixed by the seed, the step and its place in that step. So here too a run is only a
state and a step. A change to how the pace or the awake sites are found would change what each seed gives.

looks      One step in plain Python: the definition, which the agents use. `kernel/looking` is the same, compiled.
outlook    The pace and the quiet states; `forms` and `bounds` find them from the rule.
engine     Keeps the state, and calls the kernel with the arrays from `plans`.
"""
