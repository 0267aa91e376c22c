"""The library's `PopulationMatrix`, `Future` and `MarkovModel`.

Each analyses one model that a user supplies, and none of them wraps a stage of the pipeline.
"""
