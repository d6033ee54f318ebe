"""The solver for a working day: several trips, time windows, and a battery that counts every second."""
