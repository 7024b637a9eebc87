"""The first half of a step: from the states around each site to its key. Start with `keys`."""
