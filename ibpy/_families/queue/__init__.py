"""The M/G/1 queue, of which only the departures are seen."""
