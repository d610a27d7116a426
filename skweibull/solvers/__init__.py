"""One method a file: validated data in, a result record out."""
