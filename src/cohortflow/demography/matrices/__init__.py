"""The structure and growth of a single non-negative matrix of any form, held sparse.

A column is the state that people leave, and a row is the state that they enter. In this package a
*class* is not an age class but a communication class: a set of states that all reach one another.
"""
