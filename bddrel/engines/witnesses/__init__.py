"""The search for witnesses from which the checker can prove bounds."""
