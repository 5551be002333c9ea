"""Odoo and databases: to and from the plain tables."""
