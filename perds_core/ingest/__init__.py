"""The user's files and downloads in; clean records and an import report out."""
