"""The standard messages, generated from their definition files: one module for each."""
