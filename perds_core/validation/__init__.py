"""The model beside the service's own history, on days that it was not fitted to."""
