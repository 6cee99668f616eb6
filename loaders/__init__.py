"""Files, frames and networkx graphs in; the model's tables out."""
