"""The kinds of point in the random trial: how each is drawn, and how it is judged."""
