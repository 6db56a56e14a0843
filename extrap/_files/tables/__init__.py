"""Tables that users hold, as delimited text or workbooks."""
