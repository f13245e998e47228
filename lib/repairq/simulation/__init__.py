"""SimPy twins of the models, written from their descriptions. None uses a solver."""
