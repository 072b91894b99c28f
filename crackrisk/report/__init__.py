"""How results are shown: numbers, figures and tables, and the notebook's handle on them."""
