"""Two runs side by side at a pace that the eye can follow, with their controls and replay."""
