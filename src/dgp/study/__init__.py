"""A study: a table of models, and tables and figures over all of them."""
