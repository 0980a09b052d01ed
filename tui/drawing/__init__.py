"""Pictures in terminal cells. Plain numpy, so that a worker thread can do all the drawing."""
