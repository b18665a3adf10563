"""A link takes a message to symbols, through a channel, to soft values and to a decision."""
