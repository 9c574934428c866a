"""LibreOffice Calc: an extension in LibreOffice's own Python, and the processes that serve it."""
