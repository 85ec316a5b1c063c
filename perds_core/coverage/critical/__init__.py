"""The roads and stations that a service can least afford to lose."""
