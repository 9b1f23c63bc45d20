"""Statistics, tables and figures. All of it works on records, and runs no solver."""
