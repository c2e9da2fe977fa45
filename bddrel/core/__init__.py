"""What every engine works with: bounds, a budget, capacities, and work that can pause."""
