"""Reports and certificates, which are the evidence that an assessor can file and recheck."""
