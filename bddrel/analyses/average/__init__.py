"""`average`: the mean and the peak of Q over time, the failure frequency, and the questions that build on them."""
