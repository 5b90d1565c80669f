"""Points and distances: metrics, matrices, neighbours and landmarks."""
