import os

# Compiling harmonica's prism takes longer than running it uncompiled on these few stations.
os.environ.setdefault("NUMBA_DISABLE_JIT", "1")
