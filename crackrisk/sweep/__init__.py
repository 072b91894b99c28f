"""One chapter for each row of a table, without a notebook."""
