"""Results as text, HTML and JSON, for the library and the command alike.

Each kind of result has a module here with the functions `text`, `html` and `record`, as
`worded.Wording` states. A result imports its module, so the module imports the result only for type
checking, and reads only the result's public attributes.
"""
