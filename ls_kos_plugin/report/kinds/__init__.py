"""A module for each kind of picture, found by the name in a control's `shown_as`."""
