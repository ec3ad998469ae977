"""A run as CSV files or as a workbook."""
