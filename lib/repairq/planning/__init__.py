"""From costs or a target to a crew and a stock of spares."""
