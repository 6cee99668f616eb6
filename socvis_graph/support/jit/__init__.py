"""Just-in-time compiling: how the hot loops become machine code, and where that is kept."""
