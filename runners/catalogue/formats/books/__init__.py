"""What calamine does not tell about a workbook, found out for each kind of file."""
