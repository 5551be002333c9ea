"""Tables of the usual kinds, as people, Odoo and ERPNext write them, into records."""
