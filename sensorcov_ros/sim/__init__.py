"""Robot bodies, a radio, and a deterministic loop that steps the fleet."""
