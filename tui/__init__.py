"""Commands, screens and widgets."""
