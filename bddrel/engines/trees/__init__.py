"""Methods for Boolean circuits: fault trees, block diagrams and any other model that can be written as gates."""
