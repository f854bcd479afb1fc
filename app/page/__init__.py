"""The page's frame and the parts that its views share."""
