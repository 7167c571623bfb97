"""The built-in plugins. They use only the public API, exactly as a team's plugin does."""
