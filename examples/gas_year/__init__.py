"""A made-up European gas year, in which four suppliers book entry capacity."""
