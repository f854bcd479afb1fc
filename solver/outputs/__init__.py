"""Files and figures made from results."""
