"""One instance as a file: PSPLIB's, Patterson's and MiniZinc's formats."""
