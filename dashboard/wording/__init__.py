"""Numbers and sentences that several features share, so that pages, commands and reports agree."""
