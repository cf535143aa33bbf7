"""What the finite games on one node, tick and menu, share."""
