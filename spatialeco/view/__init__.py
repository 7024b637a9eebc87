"""The live view: one widget, served as a Solara page or shown in a notebook."""
