"""Period life tables: construction, graduation, old-age mortality, errors and summary measures."""
