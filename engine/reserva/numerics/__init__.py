"""Building blocks of the kernels: compilation, vector arithmetic, threads and estimates."""
