"""What `inspect` says."""
