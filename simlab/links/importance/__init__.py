"""Importance sampling: samplers that draw the channel only where it can cause an error."""
