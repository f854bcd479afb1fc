"""The Learn view, and the typeset equations that Compare shows too."""
