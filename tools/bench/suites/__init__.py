"""Each module here is a suite: a one-line docstring, and `run(bench: Bench) -> None`.

A suite that sets `DEFAULT = False` runs only when it is named.
"""
