"""The kinds of experiment. Each owns its schema, its trial, its columns and its plots."""
