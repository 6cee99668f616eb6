"""Why one user is in a plan or not."""
