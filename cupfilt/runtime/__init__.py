"""How work is run: compilation, threads, progress, limits, and the checks and names of settings.

This package knows no topology. Of the rest of cupfilt, it imports only `errors` and `escaping`.
"""
