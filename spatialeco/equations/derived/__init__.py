"""The equations that approximate a Rule.

form            Puts the parts together, for `Equations`.
neighborhood    How many neighbors a site has, and what each counts for.
map_classes     Sites of like values, where parameters are maps.
schedule        What holds on each step: the `when` conditions, and the values of courses.
closure         What happens to a site and its neighbors, on average, at one set of values.
approximations  The mean field and the pair approximation, on either clock.
polynomial      The same in a form that can be compiled.
"""

APPROXIMATIONS = ("ode", "mean-field", "pair")
