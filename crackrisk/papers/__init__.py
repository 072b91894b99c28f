"""The five papers' methods on plain numbers."""
