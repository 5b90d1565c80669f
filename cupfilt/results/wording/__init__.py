"""Results as text, HTML and JSON, for the library and the command alike.

Each kind of result has a module here with the functions `text`, `html` and `record`. They go by the
result's public attributes alone and import no result, so that results can import them.
"""
