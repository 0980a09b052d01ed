"""All that a front end shows or enters, with no terminal in it."""
