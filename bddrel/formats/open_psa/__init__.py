"""Reads and writes the Open-PSA Model Exchange Format. docs/open-psa.md says what each construct means here."""
