"""Parameters that vary over the map or through time. The rule still reads `p.death`.

base      What they share: each is a description, which can be written as text.
maps      Those over space. `habitats/landscapes.py` lays them on a habitat.
courses   Those through time.
reading   From what a user gives to a checked value, and from values to plain numbers.
"""
