"""What an assessor files and rechecks: reports and certificates."""
