"""What RViz shows: markers, and a configuration that fits the scenario."""
