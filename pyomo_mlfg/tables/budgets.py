"""The size limits of the table reader, and how far it looks, each with its reason."""

#: The largest game fits, and a larger file would take minutes to be refused for its content.
MOST_BYTES = 50_000_000
#: A small workbook can declare a huge sheet. These many columns hold 1,000 firms twice over, and
#: these many cells twice the largest game's firm-scenario pairs.
MOST_COLUMNS, MOST_CELLS = 2_000, 20_000_000
#: The characters from which the delimiter is decided: thousands of rows.
DELIMITER_SAMPLE = 200_000
#: The rows in which a header is looked for. Exports have a dozen lines of notes at most.
TOP_ROWS = 60
#: A column is the total of others if it matches their sum to this share, as rounded figures do.
TOTAL_COLUMN_MATCH = 1e-4
#: The same for a last row, whose total is often shown with fewer digits.
TOTAL_ROW_MATCH = 1e-3
#: A header that is this similar to a known name, by difflib's ratio, may be a slip of the pen.
MISSPELT = 0.75
