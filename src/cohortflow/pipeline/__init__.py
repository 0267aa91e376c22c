"""Planning a run, and running its jobs on an output folder."""
