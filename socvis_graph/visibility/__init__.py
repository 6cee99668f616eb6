"""Who sees whom: bitmaps, their kernels, and the three forms of the `Expander`."""
