"""A bound by column generation over trips that keep their windows."""
