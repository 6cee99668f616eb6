"""What every part may use: errors, progress, memory, threads, text, array types and the version."""
