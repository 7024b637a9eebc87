"""A recorded run as one HTML file, which the page's own drawing code plays with no server."""
