"""The second half of a step: from each site's key and draw to its next state.

outcomes   By the table, which `rows` prepares. `shortcut` and `packed` do that faster for small tables.
traced     By a traced rule's `formulas`, which fill the table again, or do without one.
"""
