"""Tables in CSV and xlsx files, however they were saved."""
