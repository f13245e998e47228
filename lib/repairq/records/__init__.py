"""From outage logs and samples to estimates."""
