"""The page's own web server."""
