"""What the studies do to one result: time it, or hold it against an oracle or another method."""
