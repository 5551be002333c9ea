"""What `check` says of a file, without planning it."""
