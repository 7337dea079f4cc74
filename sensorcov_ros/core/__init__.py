"""The mathematics of coverage: arrays in, arrays out, with numpy and scipy alone."""
