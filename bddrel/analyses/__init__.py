"""A module or folder for each public question. None asks which kind of system it holds."""
