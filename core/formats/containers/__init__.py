"""Files that can hold anything: MAT, NumPy and workbooks."""
