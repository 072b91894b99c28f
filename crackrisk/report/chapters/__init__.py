"""A module for each chapter. Its `SECTIONS` choose the words, tables and figures of its page."""
