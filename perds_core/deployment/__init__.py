"""Where stations and units should be."""
