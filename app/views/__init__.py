"""The page's tabs, one folder each, and the sections that several of them share."""
