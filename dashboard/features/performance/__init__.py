"""The Performance page: past response times against standards."""
