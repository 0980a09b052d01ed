"""The eight screens, and the frame and forms round them."""
