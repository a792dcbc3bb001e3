"""The campaign's tables, each computed from the products of its runs."""
