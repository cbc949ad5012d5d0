"""What proves nothing: replies, polishing, and the point of least regret."""
