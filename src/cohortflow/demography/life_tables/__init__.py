"""Period life tables, their oldest ages, their errors and their summaries."""
