"""A scene at one instant: its linear system, its refinement, its flow and its cost."""
