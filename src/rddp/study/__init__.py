"""What the workflow needs around the method: settings, data sets and stored results."""
