"""What joins plugins, graphs, trials and results: `compare`, `generate` and `routes`."""
