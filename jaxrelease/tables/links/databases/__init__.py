"""SQLite by itself, and other databases through SQLAlchemy."""
