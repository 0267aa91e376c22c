"""Any one non-negative matrix, held sparse. A column is an origin, and a row a destination."""
