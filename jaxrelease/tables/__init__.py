"""Files and data frames in and out: cells, dates and calendars."""
