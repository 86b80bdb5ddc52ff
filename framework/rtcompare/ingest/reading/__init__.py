"""The parts behind `read_table`: file formats, the layout of a table, numbers and dates."""
