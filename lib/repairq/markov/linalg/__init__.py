"""Linear algebra for Markov chains, arranged so that small probabilities survive.

To *censor* states is to watch a chain only while it is in the others. That is what a
step of Gaussian elimination does, and it takes no subtraction.

===============  =====================================================================
`matrices`       dense blocks of a generator, and their product
`graphs`         a sparse chain as a graph: what it can reach, and how wide it is
`gth`            a dense chain: its stationary law, and the mean times in its states
`occupation`     the mean times in the states of a sparse chain
`gauss_seidel`   the stationary law of a sparse chain, by iteration with error bounds
`elimination`    the same, where iteration is slow or proves nothing
`exponents`      the same, for a reversible chain, or one beyond the range of a float
`uniformisation` the law at given times
`late_times`     the same, at times too late for uniformisation
`periodic`       the long run of a chain whose rates follow a timetable
===============  =====================================================================
"""
