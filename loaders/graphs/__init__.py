"""Who follows whom, from any source: `reading` tells its kind, and `follows` builds the result."""
