"""Reading ready Leslie tables, moves between regions, and any square table or edge list."""
