"""SimPy twins of the models, written from their descriptions. None uses a solver.

A *twin* plays out a model's story one random event at a time, so where it agrees with
the model's solver, each has checked the other. The foundations chapter writes one.

`replications.simulate` is the way in. It asks a model's module for its `twin.Twin`,
has `stability` make sure that there is a long run to estimate, runs the twin several
times, and hands what was observed to `results.Simulation`. A twin reads its model's
parameters and never imports its class.

The twin of the model in `repairq.models.NAME` is the function `twin` of the module NAME
here. Models that share the code of `fleet.py` have a function NAME there instead.
"""
