"""From Odoo's records to tables."""
