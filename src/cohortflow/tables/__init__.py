"""Tables: their schemas, their storage, their cutting into arrays, and the log of findings."""
