"""Reading users' files and Python objects: from bytes, to tables, to the format of the data.

Nothing here computes topology. `io.reader` makes a filtration of what this package reads, and
`signals` and `recordings` take their time series from it. A file passes through three steps.

1. From bytes to content. `containers` reads and decompresses the file, and `kinds` recognises its
   *kind*, such as text, NumPy, PNG or PLY. Each kind has its reader:

   - Text is decoded and split by `text`, or by `brackets` if it is a list of lists. Both give rows
     of strings, in the class of `text_rows`. (A cell here is that of a table, never of a complex.)
   - Files of named arrays go through `arrays`, which chooses the array that is meant. `matlab`,
     `hdf5` and `matrix_market` list the arrays of their kinds, in the classes of `stored`.
   - `binary_tables` reads WAV files, Excel through `workbooks`, and Parquet through `parquet`.
   - `images`, `tiff` and `perseus` read pixels, and `channels` chooses among their channels and
     times. `meshes` and `off` read vertices and faces.

2. From content to a table. `table.Table` is a matrix of numbers with the names of its columns and
   any text, whatever the source. `headers` makes one of rows of strings, and decides which rows are
   titles, names, units and totals. `objects` makes one of a data frame or a like Python object,
   which so enters at this step. `roles` then judges the *role* of each column: an index, a time, a
   part of a date, a label or a value. `dates` converts dates to seconds.

3. From a table to a *format*, which says what the numbers mean: points, distances, facets,
   simplices with values, or an image. `guessing` finds the format if the user gave none, and
   `points`, `distances` and `complexes` extract the data. Images and the faces of meshes need no
   table. A time series takes another last step: `series` finds its clock and its channels.

Start reading at `formats.from_file`, which takes a file's bytes to the data of a filtration, or
at `series_files.contents_of` and `series.series_in` for a time series.

Two rules hold throughout. A guess needs evidence: if two readings are plausible, an `InputError`
names the setting that decides. And what is guessed or left out is reported: a function that takes
`notes` appends to that list a sentence for the user.
"""
