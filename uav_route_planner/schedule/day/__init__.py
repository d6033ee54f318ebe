"""Schedules with times: several trips, windows, shifts and a battery that counts every second."""
