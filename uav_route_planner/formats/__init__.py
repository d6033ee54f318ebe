"""Files and other sources, to and from the model."""
