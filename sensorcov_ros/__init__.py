"""Spread a fleet of robots so that the places that matter are closest to a sensor."""
