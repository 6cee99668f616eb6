"""From a path to bytes and text: packing, encodings and limits."""
