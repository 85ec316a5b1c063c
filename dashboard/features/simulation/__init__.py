"""The Simulation page: days of calls with busy units."""
