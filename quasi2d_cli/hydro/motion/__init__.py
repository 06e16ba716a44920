"""From one body to its velocities, periods and path."""
