"""From users' text and files to plain numbers. Nothing here evaluates its input."""
