"""What a map shows, and drawing it with Leaflet."""
