"""Where the bodies are: their poses, their neighbours and the gaps between them."""
