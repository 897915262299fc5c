"""From the table as it was deposited to the rows to analyse: joins, conditions, events and rounds."""
