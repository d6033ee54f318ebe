"""Zone files as authorities publish them, and which of their zones are closed."""
