"""Reading a body's outline as image tools save it."""
