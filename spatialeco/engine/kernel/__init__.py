"""The kernel: compiled code that takes one step of any rule on any habitat, by looking it up in a table.

The encoding
------------
state      A byte for each site: the number of its state in `rule.states`, or 255 outside the habitat.
tally      One thing to count among a site's neighbors, such as the predators.
key        A site's situation as one number: its own state, plus each count that its transitions read times
           that count's stride. The first stride is the number of states plus one, for the outside. Each
           further stride is the last times the number of values that the last count can take.
table      For each key, a row of thresholds: the summed chances of the next states, times 2^32.
draw       A random number below 2^32, fixed by the seed, the step and the site. The site's next state is the
           first whose threshold exceeds it.
outcomes   The next state for each key and each top byte of a draw. Only where a threshold falls within that
           byte does it say UNDECIDED, and only then are the other 24 bits drawn.

A worked example
----------------
In `predator-prey`, the states 0, 1 and 2 are empty, prey and predator. Prey is taken with the chance
attack * near.predator / 8, and attack is 0.8. The prey in the middle of this patch has three predators around it:

>>> patch = [[2, 0, 1],
...          [2, 1, 0],
...          [0, 2, 1]]

Prey reads one tally, with the stride 4, so the key is 1 + 3 * 4:

>>> from spatialeco.models.predator_prey import PREDATOR_PREY as rule
>>> from spatialeco.rules.near import HABITAT_GRAPH
>>> from spatialeco.rules.table import Table
>>> values = rule.values()
>>> table = Table(rule, values, (), rule.tallies(values), degrees={HABITAT_GRAPH: (8, 8)}, cover={})
>>> rows = table.fill()
>>> own, counts = 1, (3,)
>>> [tally.state for tally in table.reads[own]], table.keys([(own, counts)])
(['predator'], [13])

Its row says that it never falls empty, stays prey with the chance 0.7, and otherwise becomes a predator:

>>> from spatialeco.engine.kernel.arrays import LATTICE, UNDECIDED
>>> from spatialeco.engine.planning.plans import filled_plan
>>> plan = filled_plan(table, rows, graphs={HABITAT_GRAPH: LATTICE})
>>> (plan.thresholds[13] / 2**32).round(3).tolist()
[0.0, 0.7, 1.0]

0.7 * 256 is 179.2. So top bytes up to 178 leave the prey, those from 180 give a predator, and 179 does not decide:

>>> outcomes = plan.outcomes.reshape(-1, 256)
>>> outcomes[13, 178:181].tolist() == [1, UNDECIDED, 2]
True

The middle is site 4. With seed 5, the top byte of its draw on step 0 is 209, so the prey is taken:

>>> from spatialeco.engine.random import TRANSITION, StepDraws
>>> StepDraws(seed=5, step=0).draw(site=4, purpose=TRANSITION) // 2**24
209
>>> from spatialeco import Model
>>> model = Model("predator-prey", start=patch, rng=5)
>>> model.step()
>>> int(model.state[1, 1])
2

Where to read on
----------------
stepping   The main loop: for each chunk of sites, find the keys and decide.
counting   From the neighbors to keys: on lattices, with stencils, in graphs, and with flights.
deciding   From keys and draws to the next states; or by a traced rule's formulas, where no table will do.
looking    Continuous time, which goes site by site.
arrays     What the compiled code is given. `engine/planning`, the Python side, makes them.

The rest are `random` and the `tools`.
"""
