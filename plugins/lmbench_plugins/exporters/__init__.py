"""Built-in exporters: landmarks in the forms that other programs read."""
