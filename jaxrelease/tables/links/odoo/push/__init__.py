"""From a plan to Odoo's dates and drafts."""
