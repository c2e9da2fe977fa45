"""What a result class needs to say what its report shows. `bddrel.evidence.report` then writes the report."""
