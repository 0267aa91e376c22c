"""The library's classes for one matrix or one Markov environment. They wrap no stage."""
