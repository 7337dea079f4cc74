"""Files turned into checked, frozen dataclasses."""
