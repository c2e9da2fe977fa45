"""The probability that a project is finished by its deadline and within its budget."""
