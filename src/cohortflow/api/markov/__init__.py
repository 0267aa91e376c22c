"""`MarkovModel`, and the stage of the same name on DataFrames."""
