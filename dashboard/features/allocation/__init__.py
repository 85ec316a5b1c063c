"""The Allocation page: a batch of calls assigned to stations."""
