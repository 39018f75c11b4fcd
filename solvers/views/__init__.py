"""A result as floats, tables, files and figures. Heavy libraries load only when used."""
