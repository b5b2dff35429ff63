"""MATLAB and Python scripts: parsed, and interpreted over symbolic values. Nothing is run."""
