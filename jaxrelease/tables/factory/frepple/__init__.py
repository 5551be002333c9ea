"""frePPLe's workbooks, as it saves them, into records."""
