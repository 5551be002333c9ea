"""A floor on which a free unit takes whatever job is ready."""
