"""Compiles lmbench's kernels before any trial's clock starts."""
