"""Pads, cruise heights and times that keep the trips of a plan apart."""
