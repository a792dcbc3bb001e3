"""Snapshots in and out, and what `reader` must know of other codes' files.

`hdf5` and `binary` present a file as a `Piece`, and `finding` gathers the pieces of a snapshot.
`conventions` says what each code means by its numbers, `background` reads its time and universe,
and `header` holds those against the masses.
"""
