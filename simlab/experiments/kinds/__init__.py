"""What each kind of experiment makes of a scheme: its points, their trials and their stop rule."""
