"""Other people's tables: their columns, their layouts and their spellings."""
