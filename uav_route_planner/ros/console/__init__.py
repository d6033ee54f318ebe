"""What lets an operator follow a day: the live fleet in a terminal, and the record of what was flown."""
