"""Two engines that give one trajectory: the numba kernel and the Mesa agents."""
