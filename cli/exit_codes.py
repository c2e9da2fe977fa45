"""What the process tells its caller."""

ANSWERED = 0  # and the requirement is met, or the certificate holds
REJECTED = 1  # the requirement is violated, or the certificate is rejected
BAD_INPUT = 2
UNDECIDED = 3  # or not exact within the limits
INTERNAL_ERROR = 70
INTERRUPTED = 130
