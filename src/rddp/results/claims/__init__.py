"""The empirical claims of the paper, each measured and judged."""
