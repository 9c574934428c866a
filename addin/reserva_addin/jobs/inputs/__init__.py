"""How a ``Book`` makes its larger objects from its tables."""
