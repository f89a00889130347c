"""From observations to fault geometry and slip."""
