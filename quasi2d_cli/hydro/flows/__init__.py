"""The flow around a solved body, and the body as the distant fluid sees it."""
