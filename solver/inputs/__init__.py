"""What users hand in: formulas, arrays in files, settings files and laboratory units."""
