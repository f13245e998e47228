"""One model a module: parameters in, solution out."""
