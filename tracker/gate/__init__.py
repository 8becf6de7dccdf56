"""The release gate: facts in, criteria and a verdict out. It reads no database and no clock."""
