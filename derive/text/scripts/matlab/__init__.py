"""MATLAB and Octave: their syntax, their indexing and their functions."""
