"""Maps and models: their inputs read, the science called, and the results written."""
