"""One file for each ecological model, and the catalog that finds them."""
