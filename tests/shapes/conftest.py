from tests.plots.sketching import sketching  # noqa: F401
