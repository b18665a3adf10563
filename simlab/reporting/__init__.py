"""Tables and plots, derived from stored counts."""
