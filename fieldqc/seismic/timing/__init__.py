"""Which record is which shot: two sequences of times, on two clocks, brought into line."""
