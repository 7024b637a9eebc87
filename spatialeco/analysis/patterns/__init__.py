"""What a map looks like: patches, clustering, lengths and spirals."""
