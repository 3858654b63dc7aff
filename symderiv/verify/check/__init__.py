"""Theory against simulation, with allowances for chance, the step and the next order in ε."""
