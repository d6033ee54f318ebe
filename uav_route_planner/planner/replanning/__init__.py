"""Planning a day again while it is under way."""
