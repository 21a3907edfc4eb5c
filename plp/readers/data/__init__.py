"""Tables of facts: CSV files as people save them, and SQLite databases."""
