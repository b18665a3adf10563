"""Tools for figures, tables, gains and reports, which every kind of experiment may use."""
