"""How work is run: compilation, threads, progress, limits, and the checks and names of settings.

This package knows no topology. Of the rest of cupfilt, it imports only `errors` and `escaping`.

`jit` marks kernels and steps, and imports no Numba. `fingerprints` digests a kernel's text and all
that it reaches. `kernel_files` and `kernel_folders` find the code that is sealed with that digest,
or else have `compiler` and `entry_point` make an object file with Numba. `loader` loads that with
llvmlite, and calls it with ctypes.
"""
