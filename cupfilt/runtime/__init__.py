"""How work is run: compilation, threads, progress and limits. It imports no other layer."""
