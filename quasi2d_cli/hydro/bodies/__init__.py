"""Each shape's basis forces, their work on each other, and its slip."""
