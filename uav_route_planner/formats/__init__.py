"""Files and other sources, to and from the model.

The modules here are what other layers call. A scenario passes through the subpackages in turn:
`syntax` decodes a file, `tables` or `gis` checks its rows or shapes, and `parts` builds the model.
"""
