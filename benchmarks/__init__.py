"""Speed and memory targets, each a ratio measured side by side. docs/performance.md has the figures."""
