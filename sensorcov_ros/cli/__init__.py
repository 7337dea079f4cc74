"""The sensorcov command."""
