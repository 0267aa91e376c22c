"""Leslie matrices, and the stable populations that they lead to.

A batch of matrices is held as two arrays, `fertility` and `survival`, which `matrix` describes.
"""
