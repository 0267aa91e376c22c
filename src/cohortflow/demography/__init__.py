"""The mathematics of demography, as functions from NumPy arrays to NumPy arrays.

Docstrings give a shape in brackets. [table, age] has a row for each life table and a column for
each age group, and [..., age] allows any leading axes. Unless a docstring says otherwise, ages are
in years, rates are per person-year, and an undefined result is NaN.

An age *group* is an interval of the data, of any width. An age *class* is an interval of a Leslie
matrix, and is as wide as one *step* of a projection. An *open* group or class has no upper age.

The leading axes form a batch. No result depends on what else is in the batch, down to the last bit.
This rules out matrix products across the batch, because BLAS rounds differently for each size.
"""
