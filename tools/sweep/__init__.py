"""A seeded campaign that re-runs each chapter with numbers like a reader's.

`draws.py` makes the sets of parameters, `faults.py` reads a finished notebook, and
`campaign.py` joins them. `python -m tools.sweep --help` lists the options.
"""
