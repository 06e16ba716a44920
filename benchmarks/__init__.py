"""Speed, memory and accuracy, measured as docs/performance.md describes."""
