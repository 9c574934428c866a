import subprocess
import sys

# Each in a process of its own, so that none warms or fills the memory of the next.
for name in ("kernels", "calls", "curves", "calc"):
    subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=True)
