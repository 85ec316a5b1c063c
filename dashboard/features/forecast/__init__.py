"""The Forecast page: expected calls, and each model's track record."""
