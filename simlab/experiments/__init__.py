"""From a validated experiment, through its points, to a stored result."""
