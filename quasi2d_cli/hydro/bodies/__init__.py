"""The shapes of body. Each supplies a basis of force distributions, their drag, and its slip."""
