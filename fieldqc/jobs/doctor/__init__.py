"""`doctor`: what fails at sea, tried in port."""
