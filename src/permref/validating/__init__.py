"""validate: every part of the project, run end to end."""
